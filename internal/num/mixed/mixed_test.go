package mixed

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func normals(n int, rng *rand.Rand) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// In a balanced one-way design, REML gives the estimate of the analysis of variance.
func TestSizesAreThoseOfTheAnalysisOfVariance(t *testing.T) {
	const groups, each = 12, 5
	rng := rand.New(rand.NewPCG(1, 1))
	y, z, means := normals(groups*each, rng), make([]float64, groups*groups*each), make([]float64, groups)
	for g, effect := range normals(groups, rng) {
		for i := g * each; i < (g+1)*each; i++ {
			y[i], z[g*len(y)+i] = y[i]+7+2*effect, 1
			means[g] += y[i] / each
		}
	}
	model := Model{New(z, make([]int, groups), slices.Repeat([]float64{1e4}, len(y)), y)}
	if score := model.Score(2); math.Abs(score-(each*stat.Variance(means, nil)-1)*math.Sqrt((groups-1)/2.)) > 0.01 {
		t.Errorf("the score is %g", score)
	}
	sizes, _ := model.Select(2, 2)
	if want := math.Sqrt(stat.Variance(means, nil) - 1./each); math.Abs(sizes[0]/want-1) > 0.01 || sizes[1] != 0 {
		t.Errorf("got %v, want %v and 0", sizes, want)
	}
}

func TestTheDevianceAndTheWhitenerAgreeWithTheDenseCovariance(t *testing.T) {
	const n, q = 9, 4
	rng, sizes, components := rand.New(rand.NewPCG(2, 2)), []float64{0.5, 30}, []int{0, 1, 1, 0}
	z, y, covariance := normals(q*n, rng), normals(n, rng), mat.NewSymDense(n, nil)
	for i := range n {
		covariance.SetSym(i, i, 1)
	}
	for i, c := range components {
		covariance.SymRankOne(covariance, sizes[c]*sizes[c], mat.NewVecDense(n, z[i*n:][:n]))
	}
	var factor mat.Cholesky
	factor.Factorize(covariance)
	squares := math.Pow(stat.Mahalanobis(mat.NewVecDense(n, y), mat.NewVecDense(n, nil), &factor), 2)
	p, white := New(z, components, nil, y).At(sizes), slices.Clone(y)
	p.Whitener(z)(white)
	length := mat.Norm(mat.NewVecDense(n, white), 2)
	if math.Abs(p.Squares-squares) > 1e-6 || math.Abs(length*length-squares) > 1e-6 || math.Abs(p.Occam-factor.LogDet()) > 1e-6 {
		t.Errorf("χ² %v and %v, want %v; log determinant %v, want %v", p.Squares, length*length, squares, p.Occam, factor.LogDet())
	}
}

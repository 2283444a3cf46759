package discover

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The columns are so alike that adding the best one at a time does not find the best subset.
func TestExploringFindsTheBestOfAllSubsets(t *testing.T) {
	const rows, n, cost = 30, 10, 0.02
	for seed := range uint64(10) {
		rng, x := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(n+1, rows, nil)
		x.Apply(func(_, j int, _ float64) float64 { return math.Sin(float64(j)) + 0.3*rng.NormFloat64() }, x)
		target := x.RawRowView(n)
		floats.Scale(0.1, target)
		for k, weight := range []float64{2, -2, 1, 0, 0, 0, 0, 0, 0, 0} {
			floats.Scale(1/floats.Norm(x.RawRowView(k), 2), x.RawRowView(k))
			floats.AddScaled(target, weight, x.RawRowView(k))
		}
		want := subset{score: math.Inf(1)}
		for mask := 1; mask < 1<<n; mask++ {
			if s := byQR(t, x, mask, cost); s.score < want.score {
				want = s
			}
		}
		var gram mat.Dense
		gram.Mul(x, x.T())
		all := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}
		got := newRegression(gram.RawMatrix().Data, slices.Repeat([]float64{cost}, n)).explore([]walk{{nil, all}}, 25)[0]
		if !slices.Equal(got.columns, want.columns) || math.Abs(got.score-want.score) > 1e-9 ||
			!floats.EqualApprox(got.coefficients, want.coefficients, 1e-8) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

// byQR fits the last row of x by the rows in the mask.
func byQR(t *testing.T, x *mat.Dense, mask int, cost float64) (s subset) {
	n, rows := x.Dims()
	var chosen []float64
	for k := range n - 1 {
		if mask>>k&1 == 1 {
			s.columns, chosen = append(s.columns, k), append(chosen, x.RawRowView(k)...)
		}
	}
	var weights, left mat.VecDense
	design := mat.NewDense(len(s.columns), rows, chosen).T()
	if err := weights.SolveVec(design, x.RowView(n-1)); err != nil {
		t.Fatal(err)
	}
	left.MulVec(design, &weights)
	left.SubVec(&left, x.RowView(n-1))
	s.coefficients, s.score = weights.RawVector().Data, mat.Dot(&left, &left)+cost*float64(len(s.columns))
	return s
}

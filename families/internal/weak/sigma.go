package weak

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Scale is an estimate of σ² as a multiple of a guess.
type Scale struct {
	Value, StandardError float64
	PValue               float64 // of the drift that it was estimated beside
}

// NoiseScale estimates σ without a family. Each feature's drift is any smooth function of its own value, plus a linear one of the others,
// under a Gaussian prior that is integrated out. The tests must have no pairs.
func (t *Tests) NoiseScale(guess []float64) (s Scale, err error) {
	f, err := t.Form(tuned.NearbyMisfit / 2)
	if err != nil {
		return s, err
	}
	columns := f.basis()
	var information, score, squares, freedom float64
	for j := range t.Dim {
		var change, diffusion, design []float64
		for i, owner := range f.Feature {
			if owner == j {
				change, diffusion = append(change, f.Change[i]), append(diffusion, f.Diffusion[i]*guess[j]*guess[j])
				for _, column := range columns {
					design = append(design, column[i])
				}
			}
		}
		// With the ridge matrix H = I − X(XᵀX + I)⁻¹Xᵀ, the estimate is bᵀHy/bᵀHb.
		n, p := len(change), len(columns)
		gram := make([]float64, p*p)
		vec.Product(p, p, n, vec.Rows(design, p).T(), vec.Rows(design, p), vec.Rows(gram, p), vec.View{})
		for k := range p {
			gram[k*p+k]++
		}
		if !linalg.Cholesky(gram, p) {
			return s, nil
		}
		inner := func(a, b []float64) float64 {
			var projected [2][]float64
			for side, v := range [][]float64{a, b} {
				projected[side] = make([]float64, p)
				vec.Product(1, p, n, vec.Rows(v, n), vec.Rows(design, p), vec.Rows(projected[side], p), vec.View{})
			}
			linalg.Solve(gram, projected[1])
			return vec.Dot(a, b) - vec.Dot(projected[0], projected[1])
		}
		information, score = information+inner(diffusion, diffusion), score+inner(diffusion, change)
		squares, freedom = squares+inner(change, change), freedom+float64(n)
	}
	if !(information > 0) || freedom < 2 {
		return s, nil
	}
	left := max(0, squares-score*score/information)
	return Scale{score / information, 1 / math.Sqrt(information), distuv.ChiSquared{K: freedom - 1}.Survival(left)}, nil
}

// basis returns what each function explains, when it is the drift of every feature. Its size is the prior's standard deviation: a spread
// in a gap for a feature's own functions, and as much for all other features together.
func (f *Form) basis() (columns [][]float64) {
	const bumps, reach = 7, 2.4 // of Gaussian bumps, in spreads from the mean
	z, speeds, column := slices.Clone(f.Points), make([]float64, f.Dim), make([]float64, len(f.Times))
	for j := range f.Dim {
		vec.Copy(len(column), 1, vec.Rows(column, 1), vec.Rows(z[j:], f.Dim))
		mean, spread := stat.PopMeanStdDev(column, nil)
		spread = max(spread, f.widths[j])
		for i := j; i < len(z); i += f.Dim {
			z[i] = (z[i] - mean) / spread
		}
		speeds[j] = spread / f.gap
	}
	drift := make([]float64, len(z))
	add := func(value func(i int) float64) {
		for i := range drift {
			drift[i] = speeds[i%f.Dim] * value(i)
		}
		columns = append(columns, make([]float64, f.Size()))
		f.Apply(columns[len(columns)-1], drift)
	}
	for power := range 4 {
		add(func(i int) float64 { return math.Pow(z[i], float64(power)) })
	}
	for k := range bumps {
		const spacing = 2 * reach / (bumps - 1)
		add(func(i int) float64 { u := (z[i]+reach)/spacing - float64(k); return math.Exp(-u * u / 2) })
	}
	for other := range f.Dim {
		add(func(i int) float64 { return z[i-i%f.Dim+other] / math.Sqrt(float64(f.Dim)) })
	}
	return columns
}

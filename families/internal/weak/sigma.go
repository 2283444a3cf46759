package weak

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// The effect of σ² on the test functions is itself measured on the particles. Least squares would take its noise for information, and
// shrink σ towards zero. So each half of the particles serves as the instrument for the other.

// Scale is an estimate of σ² as a multiple of a guess.
type Scale struct {
	Value, StandardError float64
	PValue               float64 // of the drift that it was estimated beside
}

// Halves returns two data sets that share each snapshot's particles at random.
func Halves(data *datasets.Data, seed uint64) (halves [2]*datasets.Data) {
	rng := rand.New(rand.NewPCG(seed, 1))
	halves = [2]*datasets.Data{{Features: data.Features}, {Features: data.Features}}
	for _, s := range data.Snapshots {
		rows := rng.Perm(s.Len())
		for side, own := range [][]int{rows[:(len(rows)+1)/2], rows[len(rows)/2:]} { // a middle one serves both
			halves[side].Snapshots = append(halves[side].Snapshots, s.Pick(own))
		}
	}
	return halves
}

// Design is a drift's residuals, Apply(f) − Change, and their slopes in its coefficients. Each coefficient has a standard normal prior.
type Design struct {
	*Form
	Residuals []float64
	Slopes    [][]float64
	Apart     bool // each feature has coefficients of its own
}

// FreeDesign needs no family. Each feature's drift is any smooth function of its own value, plus a linear one of the others.
// The tests must have no pairs.
func (t *Tests) FreeDesign() (d Design, err error) {
	if d.Form, err = t.Form(tuned.NearbyMisfit / 2); err != nil {
		return d, err
	}
	d.Residuals, d.Slopes, d.Apart = make([]float64, d.Size()), d.basis(), true
	vec.Affine(d.Residuals, d.Change, -1, 0)
	return d, nil
}

// NoiseScale estimates σ from one design in each half, with the coefficients integrated out. Its standard error is infinite if the halves
// agree on nothing.
func NoiseScale(halves [2]Design, guess []float64) Scale {
	unknown := Scale{StandardError: math.Inf(1)}
	var residuals, effects [2][]float64
	for side, d := range halves {
		if residuals[side], effects[side] = d.unexplained(guess); residuals[side] == nil {
			return unknown
		}
	}
	if len(effects[0]) != len(effects[1]) {
		return unknown
	}
	information := 2 * vec.Dot(effects[0], effects[1])
	if !(information > 0) {
		return unknown
	}
	value := -(vec.Dot(effects[0], residuals[1]) + vec.Dot(effects[1], residuals[0])) / information
	left, effect := slices.Concat(residuals[:]...), slices.Concat(effects[:]...)
	vec.AddScaled(left, left, value, effect)
	squares, freedom := vec.Dot(left, left), float64(len(left))
	return Scale{value, math.Sqrt(max(1, squares/freedom)*vec.Dot(effect, effect)) / information, distuv.ChiSquared{K: freedom}.Survival(squares)}
}

// unexplained returns what a ridge regression on the slopes leaves of the residuals, and of the effect of the guess at σ. It returns nil if
// the slopes are not finite.
func (d Design) unexplained(guess []float64) (residuals, effects []float64) {
	groups, p := 1, len(d.Slopes)
	if d.Apart {
		groups = d.Dim
	}
	for group := range groups {
		var own [2][]float64
		var design []float64
		for i, j := range d.Feature {
			if d.Apart && j != group {
				continue
			}
			own[0], own[1] = append(own[0], d.Residuals[i]), append(own[1], d.Diffusion[i]*math.Pow(guess[max(j, 0)], 2))
			for _, slopes := range d.Slopes {
				design = append(design, slopes[i])
			}
		}
		if design == nil && d.Apart { // it is knocked out in all conditions
			continue
		}
		n, gram, rows := len(own[0]), make([]float64, p*p), vec.Rows(design, p)
		vec.Product(p, p, n, rows.T(), rows, vec.Rows(gram, p), vec.View{})
		for k := range p {
			gram[k*p+k]++
		}
		if !linalg.Cholesky(gram, p) {
			return nil, nil
		}
		for _, v := range own {
			coefficients := make([]float64, p)
			vec.Product(1, p, n, vec.Rows(v, n), rows, vec.Rows(coefficients, p), vec.View{})
			linalg.Solve(gram, coefficients)
			for i := range v {
				v[i] -= vec.Dot(coefficients, design[i*p:])
			}
		}
		residuals, effects = append(residuals, own[0]...), append(effects, own[1]...)
	}
	return residuals, effects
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

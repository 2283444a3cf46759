// Package synthetic draws studies of known laws in many dimensions, and measures how far a fitted drift lies from the true one.
// The laws and their integrator are plain Go, and share no code with the families that are scored on them.
//
// A study's snapshots come from datasets.System{Features: s.Features, Times: s.Times, Particles: s.Particles, Draw: s.Draw}.
package synthetic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Study is a law whose random constants have been drawn, with the times and the size of its snapshots.
type Study struct {
	Features  []string
	Sigma     float64
	Times     []float64
	Particles int // in each snapshot

	// drift and start are in the law's own coordinates.
	drift func(dst, x []float64)
	start func(x []float64, rng *rand.Rand)
	axes  *mat.Dense // an orthogonal matrix that takes those coordinates to the features, or nil
}

// step is the longest time step. Heun's method has weak order 2 under additive noise, so the moments are off by a few parts in 10,000.
const step = 0.02

// Draw sets x to a fresh particle at time t. The law starts at time 0.
func (s *Study) Draw(x []float64, t float64, rng *rand.Rand) error {
	const latest = 100
	if !(t >= 0 && t <= latest) {
		return fmt.Errorf("this system is simulated from time 0 to at most %d, and not at %g; choose times in that range", latest, t)
	}
	steps := int(math.Ceil(t / step))
	h := t / float64(max(steps, 1))
	kick := s.Sigma * math.Sqrt(h)
	before, after := make([]float64, len(x)), make([]float64, len(x))
	s.start(x, rng)
	for range steps {
		s.drift(before, x)
		for j := range x {
			x[j] += h*before[j] + kick*rng.NormFloat64()
		}
		s.drift(after, x)
		for j := range x {
			x[j] += h * (after[j] - before[j]) / 2
		}
	}
	if s.axes != nil { // the noise is isotropic, so it is enough to rotate the result
		rotate(x, s.axes)
	}
	return nil
}

// Drift sets dst to the true drift at x.
func (s *Study) Drift(dst, x []float64) {
	if s.axes == nil {
		s.drift(dst, x)
		return
	}
	own := slices.Clone(x)
	rotate(own, s.axes.T())
	s.drift(dst, own)
	rotate(dst, s.axes)
}

// DriftError returns ‖fitted − true‖ / ‖true‖ over the rows of points. Each row of fitted has the drift at that point.
// No drift at all has an error of 1.
func (s *Study) DriftError(points, fitted *mat.Dense) float64 {
	rows, dim := points.Dims()
	truth, miss, size := make([]float64, dim), 0.0, 0.0
	for i := range rows {
		s.Drift(truth, points.RawRowView(i))
		miss = math.Hypot(miss, floats.Distance(fitted.RawRowView(i), truth, 2))
		size = math.Hypot(size, floats.Norm(truth, 2))
	}
	return miss / size
}

// rotate multiplies x by a matrix, in place.
func rotate(x []float64, by mat.Matrix) {
	mat.NewVecDense(len(x), x).MulVec(by, mat.NewVecDense(len(x), slices.Clone(x)))
}

// randomAxes draws an orthogonal matrix uniformly, by Gram–Schmidt on Gaussian rows.
func randomAxes(dim int, rng *rand.Rand) *mat.Dense {
	axes := mat.NewDense(dim, dim, normals(dim*dim, 1, rng))
	for i := range dim {
		row := axes.RawRowView(i)
		for k := range i {
			floats.AddScaled(row, -floats.Dot(row, axes.RawRowView(k)), axes.RawRowView(k))
		}
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	return axes
}

func normals(n int, spread float64, rng *rand.Rand) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = spread * rng.NormFloat64()
	}
	return values
}

func uniforms(n int, low, high float64, rng *rand.Rand) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = low + (high-low)*rng.Float64()
	}
	return values
}

// others draws, for each feature, so many different ones besides itself.
func others(dim, count int, rng *rand.Rand) [][]int {
	lists := make([][]int, dim)
	for i := range lists {
		lists[i] = slices.DeleteFunc(rng.Perm(dim), func(j int) bool { return j == i })[:count]
	}
	return lists
}

// gaussian is a start with independent coordinates.
func gaussian(means, spreads []float64) func([]float64, *rand.Rand) {
	return func(x []float64, rng *rand.Rand) {
		for j := range x {
			x[j] = means[j] + spreads[j]*rng.NormFloat64()
		}
	}
}

// logNormal is a start with independent positive coordinates.
func logNormal(medians []float64, logSpread float64) func([]float64, *rand.Rand) {
	return func(x []float64, rng *rand.Rand) {
		for j := range x {
			x[j] = medians[j] * math.Exp(logSpread*rng.NormFloat64())
		}
	}
}

// evenTimes are rounded so that they print as 1.8, and not as 1.7999999999999998.
func evenTimes(count int, last float64) []float64 {
	times := make([]float64, count)
	for k := range times {
		times[k] = math.Round(1e12*last*float64(k)/float64(count-1)) / 1e12
	}
	return times
}

package match

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Simulator runs laws over a series with the same steps and random numbers, so that a result is smooth in the parameters.
// A step is the classical Runge–Kutta one, with half of its noise before it and half after (Strang splitting).
type Simulator struct {
	*Series
	paths int // in an interval, at least
	legs  []leg
}

// leg is the paths of one interval: some antithetic copies of its source, one after another.
type leg struct {
	*interval
	starts sample
	steps  int
	noise  []float64 // the increments of a standard Brownian motion, before each step and after the last
}

// With the fewest steps, the noise along a direction that contracts is a few percent too large. So fine paths take twice as many.
const fewestSteps, mostSteps = 4, 64

// NewSimulator returns one with at least so many paths in an interval, and with the fewest steps.
func (s *Series) NewSimulator(paths int) *Simulator {
	return s.simulator(paths, slices.Repeat([]int{fewestSteps}, len(s.intervals)))
}

// WithPaths returns one with the same steps, and at least so many paths in an interval.
func (s *Simulator) WithPaths(paths int) *Simulator { return s.simulator(paths, s.steps()) }

func (s *Simulator) steps() []int {
	steps := make([]int, len(s.legs))
	for k, l := range s.legs {
		steps[k] = l.steps
	}
	return steps
}

func (s *Series) simulator(paths int, steps []int) *Simulator {
	const mostPaths = 1 << 14 // in all intervals
	sim := &Simulator{Series: s, paths: paths}
	paths = min(paths, max(1, mostPaths/len(s.intervals)))
	for k := range s.intervals {
		in := &s.intervals[k]
		l := leg{interval: in, starts: in.source.repeated(2 * parallel.Count(paths, 2*len(in.source.weights))), steps: max(steps[k], sim.fewest())}
		size, rng := len(l.starts.points), rand.New(rand.NewPCG(s.seed, uint64(k)+1))
		l.noise = make([]float64, (l.steps+1)*size)
		for step := range l.steps + 1 {
			increments, deviation := l.noise[step*size:][:size], math.Sqrt(l.step())
			if step == 0 || step == l.steps {
				deviation /= math.Sqrt2
			}
			for i := range size / 2 {
				increments[i] = deviation * rng.NormFloat64()
				increments[size/2+i] = -increments[i]
			}
		}
		sim.legs = append(sim.legs, l)
	}
	return sim
}

func (s *Simulator) fewest() int {
	if s.paths >= FinePaths {
		return 2 * fewestSteps
	}
	return fewestSteps
}

func (l *leg) step() float64 { return (l.to - l.from) / float64(l.steps) }

// times returns a column with the time after so many steps.
func (l *leg) times(steps float64) []float64 {
	return slices.Repeat([]float64{l.from + steps*l.step()}, len(l.starts.weights))
}

// Run is one simulation of a law.
type Run struct {
	*Simulator
	Residuals []float64 // the simulated moments less the observed ones
	drift     *autodiff.Field
	sigma     []float64
	results   []result
}

// result is the paths of one leg.
type result struct {
	middles []float64 // the points halfway through each step
	lost    []int     // the paths that were stopped at the edge of the box
	ends    sample
	moments measured
}

func (s *Simulator) newRun(drift *autodiff.Field, sigma []float64) *Run {
	return &Run{Simulator: s, Residuals: make([]float64, s.Moments), drift: drift, sigma: sigma, results: make([]result, len(s.legs))}
}

// Run simulates dX = drift dt + sigma dW from each snapshot to the next.
func (s *Simulator) Run(ctx context.Context, drift *autodiff.Field, sigma []float64) (*Run, error) {
	r := s.newRun(drift, sigma)
	return r, parallel.For(ctx, len(s.legs), func(k int) error {
		err := r.integrate(&s.legs[k], &r.results[k])
		if err == nil {
			r.compare(k)
		}
		return err
	})
}

func (r *Run) compare(k int) {
	l, out := &r.legs[k], &r.results[k]
	out.moments = l.moments.measure(out.ends)
	vec.Sub.Apply(r.Residuals[l.offset:][:l.moments.count()], out.moments.means, l.observed.means)
}

func (r *Run) integrate(l *leg, out *result) error {
	x, h, drift := slices.Clone(l.starts.points), l.step(), condition.Field(r.drift, l.condition)
	size, sigma := len(x), slices.Repeat(r.sigma, len(l.starts.weights))
	out.middles, out.ends = make([]float64, l.steps*size), sample{x, l.starts.weights}
	trial, slope, next, times := make([]float64, size), make([]float64, size), make([]float64, size), l.times(0)
	addNoise := func(step int) {
		vec.Mul.Apply(trial, sigma, l.noise[step*size:])
		vec.Add.Apply(x, x, trial)
	}
	for step := range l.steps {
		addNoise(step)
		copy(trial, x)
		copy(next, x)
		middle := out.middles[step*size:][:size]
		copy(middle, x)
		for stage, weight := range [...]float64{1. / 6, 1. / 3, 1. / 3, 1. / 6} {
			vec.Affine(times, times, 0, l.from+h*(float64(step)+float64((stage+1)/2)/2))
			if err := drift.Eval(slope, trial, times); err != nil {
				return err
			}
			vec.AddScaled(next, next, h*weight, slope)
			vec.AddScaled(trial, x, h*float64(1+stage/2)/2, slope)
			if stage < 2 {
				vec.AddScaled(middle, middle, h/4, slope)
			}
		}
		r.confine(next, middle, x, out)
		copy(x, next)
	}
	addNoise(l.steps)
	return nil
}

// confine holds a path where it was, if a step would take it out of the box. A trial law often blows up outside the data.
func (r *Run) confine(next, middle, before []float64, out *result) {
	for j := range r.Dim {
		low, high := r.low[j], r.high[j]
		for i := j; i < len(next); i += r.Dim {
			if v := next[i]; !(v > low && v < high) {
				copy(next[i-j:][:r.Dim], before[i-j:])
				copy(middle[i-j:][:r.Dim], before[i-j:])
				out.lost = append(out.lost, i/r.Dim)
			}
		}
	}
}

// Bounded reports whether every path stayed near the data.
func (r *Run) Bounded() bool {
	return !slices.ContainsFunc(r.results, func(out result) bool { return out.lost != nil })
}

// Resolved is Run with as many steps as the law needs.
func (s *Simulator) Resolved(ctx context.Context, drift *autodiff.Field, sigma []float64) (r *Run, err error) {
	r, err = s.Run(ctx, drift, sigma)
	for i := 0; i < 2 && err == nil; i++ { // too few steps may have led the first paths astray
		r, err = r.resolve(ctx)
	}
	return r, err
}

// resolve returns a run whose steps are short enough for the fastest rate along its paths, and not much shorter.
func (r *Run) resolve(ctx context.Context) (*Run, error) {
	const sampled = 256
	const usual, longest = 0.5, 1.2 // a step, times the rate at the upper quartile and the fastest
	steps, changed := make([]int, len(r.legs)), false
	for k, l := range r.legs {
		var points, times []float64
		middles, n := r.results[k].middles, len(l.starts.weights)
		for i := range sampled {
			row := (i*l.steps/sampled)*n + (i*97)%n
			points, times = append(points, middles[row*r.Dim:][:r.Dim]...), append(times, l.from+(float64(row/n)+0.5)*l.step())
		}
		rates, err := r.rates(condition.Field(r.drift, l.condition), points, times)
		if err != nil {
			return nil, err
		}
		need := (l.to - l.from) * max(rates[sampled*3/4]/usual, rates[sampled-1]/longest)
		steps[k] = int(min(max(math.Ceil(need), float64(r.fewest())), mostSteps))
		if steps[k] <= l.steps && 3*steps[k] > 2*l.steps {
			steps[k] = l.steps
		}
		changed = changed || steps[k] != l.steps
	}
	if !changed {
		return r, nil
	}
	return r.simulator(r.paths, steps).Run(ctx, r.drift, r.sigma)
}

// rates returns, in increasing order, about the spectral radius of the drift's Jacobian at each point: √‖J²‖, in spreads.
func (r *Run) rates(drift *autodiff.Field, points, times []float64) (rates []float64, err error) {
	dim := r.Dim
	jacobians, square := make([]float64, len(points)*dim), make([]float64, dim*dim)
	err = drift.Jacobian(make([]float64, len(points)), jacobians, points, times)
	for jacobian := range slices.Chunk(jacobians, dim*dim) {
		vec.Product(dim, dim, dim, vec.Rows(jacobian, dim), vec.Rows(jacobian, dim), vec.Rows(square, dim), vec.View{})
		largest := 0.0
		for i, s := range r.Spread {
			row := square[i*dim:][:dim]
			vec.Mul.Apply(row, row, r.Spread)
			largest = max(largest, math.Sqrt(vec.Dot(row, row))/s)
		}
		if math.IsNaN(largest) {
			largest = 0
		}
		rates = append(rates, math.Sqrt(largest))
	}
	slices.Sort(rates)
	return rates, err
}

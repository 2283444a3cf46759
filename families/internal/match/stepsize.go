package match

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Resolved is Run with as many steps as the law needs.
func (s *Simulator) Resolved(ctx context.Context, drift *autodiff.Field, sigma []float64) (*Run, error) {
	return s.Resolve(ctx, Process{Drift: drift, Sigma: sigma, Errors: s.errors})
}

// Resolve is Resolved for any process.
func (s *Simulator) Resolve(ctx context.Context, p Process) (r *Run, err error) {
	r, err = s.Simulate(ctx, p)
	for i := 0; i < 2 && err == nil; i++ { // too few steps may have led the first paths astray
		r, err = r.resolve(ctx)
	}
	return r, err
}

// resolve returns a run whose steps are short enough for its law, and not much shorter.
func (r *Run) resolve(ctx context.Context) (*Run, error) {
	meshes := r.meshes()
	err := parallel.For(ctx, len(meshes), func(k int) (err error) {
		if r.legs[k].grid.Steps() > 0 {
			meshes[k], err = r.meshFor(k)
		}
		return err
	})
	if err != nil || slices.Equal(meshes, r.meshes()) {
		return r, err
	}
	return r.simulator(r.paths, meshes).Simulate(ctx, r.Process)
}

// fewest returns the least number of steps in an interval. With four, the noise along a direction that contracts is a few percent too large.
func (s *Simulator) fewest() int {
	if s.paths >= FinePaths {
		return 8
	}
	return 4
}

// shownVariance is about the least relative error of a variance that so many particles can show.
func (s *Series) shownVariance() float64 { return 2 / math.Sqrt(float64(s.Particles)) }

// usualStep returns a step times the rate at the upper quartile. The noise's variance is off by a third of its square, which in a final
// fit must stay under what so many particles can show.
func (s *Simulator) usualStep() float64 {
	shown := math.Sqrt(3 * s.shownVariance())
	switch {
	case s.paths < FinePaths:
		return tuned.RoughStep
	case s.chained: // the errors of all legs add up
		return min(tuned.FineStep, shown)
	}
	return min(tuned.RoughStep, shown)
}

// meshFor returns the cheaper of an even and a graded mesh for the rates along a leg's paths. In a final fit, it then halves the steps until
// they meet the tolerance.
func (r *Run) meshFor(k int) (mesh, error) {
	const sampled, hiddenRate = 256, 1e4
	l, dim := &r.legs[k], len(r.sizes)
	var points, times []float64
	middles, n, span := r.results[k].middles, len(l.starts.weights), l.to-l.from
	for i := range sampled {
		step := i * l.grid.Steps() / sampled
		points, times = append(points, middles[(step*n+(i*97)%n)*dim:][:dim]...), append(times, l.grid.Time(step, 0.5))
	}
	rates, err := r.rates(l.drift(r.Drift), points, times)
	if err != nil {
		return mesh{}, err
	}
	need := math.Ceil(span * max(rates[sampled*3/4]/r.usualStep(), rates[sampled-1]/tuned.LongestStep))
	even, graded := mesh{steps: int(min(max(need, float64(r.fewest())), 2*tuned.MatchSteps))}, mesh{steps: r.fewest(), rate: rates[sampled-1]}
	// Paths that were held at every step have not shown their rates, as when a fast reaction begins only once its species has formed.
	if !l.mesh.stiff() && len(r.results[k].lost) == n*l.grid.Steps() {
		return mesh{steps: r.fewest(), rate: max(graded.rate, hiddenRate/span)}, nil
	}
	if !l.mesh.stiff() && even.steps <= l.mesh.steps && (3*even.steps > 2*l.mesh.steps || r.paths >= FinePaths) {
		even.steps = l.mesh.steps
	} else if ratio := graded.rate / l.mesh.rate; ratio > 0.5 && ratio < 1.5 {
		graded.steps, graded.rate = l.mesh.steps, l.mesh.rate
	}
	for {
		m := even
		if even.steps > tuned.MatchSteps || (graded.stiff() && even.work(l, dim) > graded.work(l, dim)) {
			m = graded
		}
		if r.paths < FinePaths || r.results[k].lost != nil {
			return m, nil
		}
		met, err := r.meets(k, m)
		if met && m.stiff() {
			met, err = r.spreadsAlike(k, m)
		}
		if met || err != nil {
			return m, err
		} else if m.coarse = 2*m.steps > tuned.MatchSteps; m.coarse {
			return m, nil
		}
		graded.steps, even.steps = max(graded.steps, 2*m.steps), max(even.steps, 2*m.steps)
	}
}

// meets reports whether halving a mesh's steps moves a few noise-free paths by less than tuned.ExactMisfit. It takes their median in each
// feature, since a path beside a separatrix is moved by any error.
func (r *Run) meets(k int, m mesh) (bool, error) {
	const probes = 15
	l, dim, starts := &r.legs[k], len(r.sizes), r.startsOf(k)
	var ends [2][]float64
	for i := range probes {
		ends[0] = append(ends[0], starts[i*(len(starts)/dim/2)/probes*dim:][:dim]...)
	}
	ends[1] = slices.Clone(ends[0])
	for i, grid := range []sde.Grid{m.grid(l.from, l.to), sde.Halved(m.grid(l.from, l.to))} {
		if err := r.under(l.interval).Integrate(ends[i], m.scheme(nil), sde.Run{Grid: grid, Box: &sde.Box{Low: r.low, High: r.high}}); err != nil {
			return false, err
		}
	}
	for j, spread := range r.Spread {
		over := 0
		for i := j; i < len(ends[0]); i += dim {
			if math.Abs(ends[0][i]-ends[1][i]) > tuned.ExactMisfit*spread {
				over++
			}
		}
		if over > probes/2 {
			return false, nil
		}
	}
	return true, nil
}

// spreadsAlike reports whether halving a stiff mesh's steps leaves each feature's variance within what so many particles can show. Long
// implicit steps damp an oscillation that the noise keeps up. Both meshes follow the same Brownian paths.
func (r *Run) spreadsAlike(k int, m mesh) (bool, error) {
	const probes = 96
	l, dim, starts, rng := &r.legs[k], len(r.sizes), r.startsOf(k), rand.New(rand.NewPCG(r.seed, 0))
	grid, size := m.grid(l.from, l.to), probes*dim
	whole, halves := make([]float64, grid.Steps()*size), make([]float64, 2*grid.Steps()*size)
	for i := range halves {
		step := i / size / 2
		halves[i] = math.Sqrt(grid.Length(step)/2) * rng.NormFloat64()
		whole[step*size+i%size] += halves[i]
	}
	var ends [2]sample
	for i, run := range []sde.Run{{Grid: grid, Noise: sde.Increments(whole)}, {Grid: sde.Halved(grid), Noise: sde.Increments(halves)}} {
		ends[i], run.Box = sample{slices.Repeat(starts, parallel.Count(size, len(starts)))[:size], make([]float64, probes)}, &sde.Box{Low: r.low, High: r.high}
		if err := r.under(l.interval).Integrate(ends[i].points, m.scheme(nil), run); err != nil {
			return false, err
		}
	}
	for j, spread := range r.Spread {
		coarse, fine := stat.Variance(ends[0].column(j), nil), stat.Variance(ends[1].column(j), nil)
		if floor := tuned.ExactMisfit * spread; math.Abs(coarse-fine) > fine*max(r.shownVariance()/2, tuned.NoiseTolerance*3)+floor*floor {
			return false, nil
		}
	}
	return true, nil
}

// Coarse reports whether some interval needs more than tuned.MatchSteps steps to meet the tolerance.
func (s *Simulator) Coarse() bool {
	return slices.ContainsFunc(s.legs, func(l leg) bool { return l.mesh.coarse })
}

// rates returns, in increasing order, about the spectral radius of the drift's Jacobian at each point: √‖J²‖, in spreads.
func (r *Run) rates(drift *autodiff.Field, points, times []float64) (rates []float64, err error) {
	dim := len(r.sizes)
	jacobians, square := make([]float64, len(points)*dim), make([]float64, dim*dim)
	err = drift.Jacobian(make([]float64, len(points)), jacobians, points, times)
	for jacobian := range slices.Chunk(jacobians, dim*dim) {
		vec.Product(dim, dim, dim, vec.Rows(jacobian, dim), vec.Rows(jacobian, dim), vec.Rows(square, dim), vec.View{})
		largest := 0.0
		for i, s := range r.sizes {
			row := square[i*dim:][:dim]
			vec.Mul.Apply(row, row, r.sizes)
			largest = max(largest, math.Sqrt(vec.Dot(row, row))/s)
		}
		if !(largest < math.MaxFloat64) {
			largest = 0
		}
		rates = append(rates, math.Sqrt(largest))
	}
	slices.Sort(rates)
	return rates, err
}

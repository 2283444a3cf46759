package match

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/families/internal/diffusion"
	"github.com/sbirr/sbirr/families/internal/observation"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Simulator runs laws over a series with the same steps and random numbers, so that a result is smooth in the parameters.
type Simulator struct {
	*Series
	paths int // in an interval, at least
	legs  []leg
}

// leg is the paths of one interval: some antithetic copies of its source, one after another.
type leg struct {
	*interval
	starts sample
	mesh   mesh
	grid   sde.Grid
	noise  []float64 // the increments of a standard Brownian motion, for each draw of the mesh's scheme
	// normals has one for each variable of each path: for its measurement or, if it is hidden, for its start.
	normals []float64
}

// NewSimulator returns one with at least so many paths in an interval, and with the fewest steps.
func (s *Series) NewSimulator(paths int) *Simulator {
	return s.simulator(paths, make([]mesh, len(s.intervals)))
}

// WithPaths returns one with the same steps, and at least so many paths in an interval.
func (s *Simulator) WithPaths(paths int) *Simulator { return s.simulator(paths, s.meshes()) }

func (s *Simulator) meshes() []mesh {
	meshes := make([]mesh, len(s.legs))
	for k, l := range s.legs {
		meshes[k] = l.mesh
	}
	return meshes
}

func (s *Series) simulator(paths int, meshes []mesh) *Simulator {
	const mostPaths = 1 << 14 // in all intervals
	if s.chained {
		return s.withExactly(paths, s.chainPaths(paths), meshes)
	}
	most := mostPaths
	if paths < FinePaths {
		most = tuned.SeriesParticles
	}
	return s.withExactly(paths, min(paths, max(1, most/len(s.intervals))), meshes)
}

// withExactly returns a simulator that counts as one of the nominal paths, and has whole antithetic copies of each source up to the others.
func (s *Series) withExactly(nominal, paths int, meshes []mesh) *Simulator {
	sim := &Simulator{Series: s, paths: nominal}
	for k := range s.intervals {
		in := &s.intervals[k]
		l := leg{interval: in, starts: in.source.repeated(2 * parallel.Count(paths, 2*len(in.source.weights))), mesh: meshes[k]}
		l.mesh.steps = max(l.mesh.steps, sim.fewest())
		l.grid = l.mesh.grid(in.from, in.to)
		size, rng := len(l.starts.weights)*len(s.sizes), rand.New(rand.NewPCG(s.seed, uint64(k)+1))
		if in.states != nil {
			l.starts.points = slices.Repeat(in.states, len(l.starts.points)/len(in.states))
		}
		spans := l.mesh.spans(l.grid)
		l.noise = make([]float64, len(spans)*size)
		for draw, span := range spans {
			antithetic(l.noise[draw*size:][:size], math.Sqrt(span), rng)
		}
		if s.chained { // the same for both paths of a pair, so that their products with the paths' own noise cancel
			l.normals = slices.Repeat(evenNormals(len(l.starts.weights)/2, len(s.sizes), rng), 2)
		} else if s.errors != nil {
			l.normals = antithetic(make([]float64, size), 1, rng)
		}
		if in.unreliable != nil {
			for i, fresh := range antithetic(make([]float64, len(l.starts.points)), 1, rng) {
				share := in.unreliable[i%s.Dim]
				l.starts.points[i] = math.Sqrt(1-share)*l.starts.points[i] + math.Sqrt(share)*fresh
			}
		}
		sim.legs = append(sim.legs, l)
	}
	return sim
}

// Process is a law with values. Only a series that runs FromStart reads more than its first four fields.
type Process struct {
	Drift       *autodiff.Field
	Sigma       []float64 // of each variable
	Errors      []float64 // of measuring each feature, or nil
	Scaling     *Scaling  // in place of a Diffusion, or nil
	Diffusion   *diffusion.Diffusion
	Starts      []Start // of each condition
	Observation *observation.Observation
	// HiddenSpread is how far the first value of each hidden variable varies about the Observation's Start.
	HiddenSpread []float64
}

// errs reports whether any feature is measured with an error.
func (p Process) errs() bool { return p.Errors != nil || p.Observation.Errs() }

// observationUnder returns that of one condition, given by its place.
func (p Process) observationUnder(place int) *observation.Observation {
	return p.Observation.Map(func(f *autodiff.Field) *autodiff.Field { return condition.Field(f, place) })
}

// under returns the SDE of an interval's condition.
func (p Process) under(in *interval) sde.Process {
	if p.Scaling != nil {
		return sde.New(in.drift(p.Drift), in.absent.Still(p.Sigma), p.Scaling)
	}
	return sde.New(in.drift(p.Drift), in.absent.Still(p.Sigma), p.Diffusion.Under(in.condition).Lacking(in.absent))
}

// Run is one simulation of a law.
type Run struct {
	*Simulator
	Residuals []float64 // the simulated moments less the observed ones
	Process
	results []result
	raw     *Run                                       // see withRaw
	carrier func(interval int, points []float64) error // see Carried
}

// result is the paths of one leg.
type result struct {
	middles []float64 // the points halfway through each step
	lost    []int     // the paths that were stopped at the edge of the box
	states  []float64 // at which the paths end
	shown   []float64 // those states with their derived variables
	ends    sample    // as they are measured
	moments measured
	room    *scratch.Room // that holds those arrays, or nil
}

func (s *Simulator) newRun(p Process) *Run {
	return &Run{Simulator: s, Residuals: make([]float64, s.Moments), Process: p, results: make([]result, len(s.legs))}
}

// newBriefRun returns a run that is to be released, if it is not kept.
func (s *Simulator) newBriefRun(p Process) *Run {
	r := s.newRun(p)
	for k := range r.results {
		r.results[k].room = scratch.Borrow()
	}
	return r
}

// release gives up the paths of a brief run, which may be nil. Its residuals stay.
func (r *Run) release() {
	for k := 0; r != nil && k < len(r.results); k++ {
		r.results[k].room.Release()
		r.results[k] = result{}
	}
}

// Run simulates dX = drift dt + sigma dW from each snapshot to the next.
func (s *Simulator) Run(ctx context.Context, drift *autodiff.Field, sigma []float64) (*Run, error) {
	return s.Simulate(ctx, Process{Drift: drift, Sigma: sigma, Errors: s.errors})
}

// Simulate is Run for any process.
func (s *Simulator) Simulate(ctx context.Context, p Process) (*Run, error) {
	r := s.newRun(p)
	return r, r.simulate(ctx)
}

func (r *Run) simulate(ctx context.Context) error {
	if r.chained {
		firsts := r.firsts()
		return parallel.For(ctx, len(firsts), func(c int) error { return r.follow(c, firsts[c], true) })
	}
	return parallel.For(ctx, len(r.legs), func(k int) error {
		r.results[k].middles = r.results[k].room.Take(r.legs[k].grid.Steps() * len(r.legs[k].starts.points))
		return r.carry(k)
	})
}

// carry simulates a leg from its own source.
func (r *Run) carry(k int) error {
	err := r.integrate(&r.legs[k], r.startsOf(k), &r.results[k])
	if err != nil {
		return err
	}
	return r.compare(k)
}

// compare measures the states at the end of a leg, and sets its residuals.
func (r *Run) compare(k int) (err error) {
	l, out := &r.legs[k], &r.results[k]
	seen := r.Observation.Map(l.reading)
	l.absent.Hold(out.states, len(r.sizes))
	if out.ends, out.shown = (sample{out.states, l.starts.weights}), out.states; seen.Derives() {
		out.shown = out.room.Repeat(out.states, 1)
		r.Diffusion.Stop(out.shown, len(r.sizes))
		err = seen.Derive(out.shown, slices.Repeat([]float64{l.to}, len(l.starts.weights)))
	}
	if r.errs() || len(r.sizes) > r.Dim || r.batches != nil || seen.Derives() {
		out.ends = r.features(k)
	}
	if r.errs() && err == nil {
		err = seen.AddErrors(out.ends.points, out.shown, l.normals, r.Errors, r.Dim, l.to)
	}
	l.absent.Hold(out.ends.points, r.Dim) // it has neither an error nor a batch effect
	out.moments = r.measure(k, out.ends, out.room)
	residuals := r.Residuals[l.offset:][:l.moments.count()]
	if vec.Sub.Apply(residuals, out.moments.means, l.observed.means); r.batches != nil && r.batches.offset != nil {
		vec.Add.Apply(residuals, residuals, r.batches.offset[l.offset:])
	}
	return err
}

// startsOf returns the true states from which a leg's paths start.
func (r *Run) startsOf(k int) []float64 {
	if r.chained {
		return r.results[k-1].states
	}
	return r.batches.corrected(r.legs[k].interval, r.legs[k].starts.points, r.results[k].room)
}

// features returns a copy of those at the end of a leg, with its target's batch effect and without errors of measurement.
func (r *Run) features(k int) sample {
	weights, out := r.legs[k].starts.weights, &r.results[k]
	points := out.room.Take(len(weights) * r.Dim)
	if len(r.sizes) == r.Dim {
		copy(points, out.shown)
	} else {
		vec.Copy(len(weights), r.Dim, vec.Rows(points, r.Dim), vec.Rows(out.shown, len(r.sizes)))
	}
	if r.batches != nil {
		points = r.batches.targets[r.legs[k].snapshot].AddIn(out.room, points)
	}
	return sample{points, weights}
}

// integrate carries states through a leg. It fills in the middles only if they have room. Amounts may end below zero.
func (r *Run) integrate(l *leg, starts []float64, out *result) error {
	x, box := out.room.Repeat(starts, 1), &sde.Box{Low: r.low, High: r.high}
	err := r.under(l.interval).Integrate(x, l.mesh.scheme(out.middles), sde.Run{Grid: l.grid, Noise: sde.Increments(l.noise), Box: box})
	out.states, out.lost = x, box.Lost
	return err
}

// Bounded reports whether every path stayed near the data.
func (r *Run) Bounded() bool {
	return !slices.ContainsFunc(r.results, func(out result) bool { return out.lost != nil })
}

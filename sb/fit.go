package sb

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// Fit runs iterative reference refinement on the snapshots. The same options give the same model at
// any number of threads. If a round after the first fails, Fit returns the best model so far with the error.
func Fit(ctx context.Context, data *datasets.Data, solver Solver, opts Options) (*Model, error) {
	f, err := newFit(data, solver, opts)
	if err != nil {
		return nil, err
	}
	stop, err := f.refine(ctx)
	if f.history.best == nil {
		return nil, err
	}
	model, modelErr := f.result(stop, err)
	return model, cmp.Or(err, modelErr)
}

// refine is the method. Each round solves the bridges for a reference, the first for Brownian motion;
// draws trajectories from them; and fits the next reference to those.
func (f *fit) refine(ctx context.Context) (Stop, error) {
	current, err := f.solve(ctx, nil, f.sigma, nil)
	for err == nil {
		stop := f.record(current)
		if stop != "" && f.next != nil {
			f.warmStop = stop
			current, err = f.handOver(ctx)
			continue
		}
		if stop != "" && (current.params != nil || families.Free(f.start) == 0) {
			return stop, nil
		}
		var trajectories [][]*Paths
		if trajectories, err = f.drawAll(ctx, current); err != nil {
			break
		}
		if f.params, err = f.project(ctx, current, trajectories); err != nil {
			break
		}
		if stop != "" {
			f.vanilla = true
			return stop, nil
		}
		current, err = f.advance(ctx, current, trajectories)
	}
	return Failed, err
}

// fit is a refinement under way.
type fit struct {
	Options
	all      *datasets.Data
	support  support
	data     *datasets.Data // the support's particles
	solver   Solver         // of the rounds now
	next     Solver         // of the rounds after the warm ones, or nil
	warmStop Stop           // why those ended
	domain   families.Domain
	sigma    []float64 // of the first round
	steps    []int     // in each interval
	field    *autodiff.Field

	params  autodiff.Params // of the latest second projection, or the family's start
	start   autodiff.Params
	vanilla bool // the fit ended after one round: params are fitted, but the bridges are Brownian
	history history
	leaps   *extrapolator // nil if the second projection is too noisy to extrapolate
	meter   meter
}

// round is the bridges for one reference.
type round struct {
	number    int
	solver    Solver
	params    autodiff.Params // nil in the first round
	reference Reference
	problems  []Problem
	bridges   []Bridge
	objective float64
}

func newFit(data *datasets.Data, solver Solver, opts Options) (*fit, error) {
	if solver == nil {
		return nil, errors.New("a fit needs a solver, such as coupling.Solver{}")
	}
	if err := opts.check(data); err != nil {
		return nil, err
	}
	if opts.Family == nil {
		opts.Family = families.Kernel{}
	}
	f := &fit{Options: opts, all: data, solver: solver, sigma: opts.sigma(data.Dim())}
	f.support = newSupport(data, f.MaxPoints, f.noise(forSupport))
	data = f.support.of(data)
	f.data = data
	if f.sigma == nil {
		f.sigma = slices.Repeat([]float64{guessSigma(data)}, data.Dim())
	}
	f.domain = families.NewDomain(data, f.sigma)
	if err := checkResolution(f.domain, f.sigma); err != nil {
		return nil, err
	}
	var err error
	if f.start, err = f.Family.Params(f.domain, f.noise(forFamily).Rand()); err != nil {
		return nil, err
	}
	if f.field, err = compile(f.Family, f.start, data.Dim()); err != nil {
		return nil, err
	}
	small := families.Small(f.start)
	if f.Dt, f.steps, err = timeSteps(data.Times(), f.Dt, small); err != nil {
		return nil, err
	}
	// A second projection by minibatches is too noisy to extrapolate, or to settle closely.
	tolerance := 0.1
	if _, exact := f.Family.(families.Basis); (small || exact) && f.Train.Optimizer == nil {
		f.leaps, tolerance = &extrapolator{}, 0.01
		if small {
			tolerance = 0.002
		}
	}
	f.Rounds, f.Tolerance = cmp.Or(f.Rounds, 100), cmp.Or(f.Tolerance, tolerance)
	if warm, ok := solver.(WarmStarter); ok && warm.WarmStart() != nil && !f.NoWarmRounds && f.Rounds > 2 && f.refining() {
		f.solver, f.next = warm.WarmStart(), solver
	}
	f.params, f.meter.hooks, f.history = f.start, f.Hooks, history{tolerance: f.Tolerance, pairs: len(f.steps), fixed: f.FixedRounds}
	return f, nil
}

// compile returns a family's drift, or nil for Brownian motion, which has a faster path everywhere.
func compile(family families.Family, params autodiff.Params, dim int) (*autodiff.Field, error) {
	if _, ok := family.(families.Brownian); ok {
		return nil, nil
	}
	return families.Compile(family, params, dim)
}

// The uses of a fit's seed. Each is the same in every round, so that the objective changes only with the reference.
const (
	forFamily = iota
	forSolver
	forPoints
	forPaths
	forTraining
	forSupport
)

func (f *fit) noise(use int) Noise { return Noise{Seed: f.Seed}.Split(use) }

func (f *fit) refining() bool { return families.Free(f.start) > 0 || f.estimating() }

// record adds a round to the history, and returns the reason to stop there, if there is one.
func (f *fit) record(r *round) (stop Stop) {
	switch stop = f.history.add(r); {
	case !f.refining():
		stop = NothingToFit
	case stop == Stalled && f.warmStop == Settled:
		stop = Settled // the best round is no worse than the one that settled, and this solver cannot better it
	case stop != "":
	case r.number >= f.Rounds, r.number == f.Rounds-1 && f.next != nil:
		stop = RoundLimit
	}
	left := 0
	if f.FixedRounds && stop == "" {
		left = f.Rounds
	} else if stop == "" {
		left = f.history.left()
	}
	if f.next != nil {
		left += patience + 1
	}
	if f.Hooks.Round != nil {
		f.Hooks.Round(Round{r.number, f.Rounds, r.solver.Name(), r.objective, r.reference.Sigma, min(left, f.Rounds-r.number)})
	}
	return stop
}

package sb

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"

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
	stop, err := f.run(ctx)
	if f.history.best == nil {
		return nil, err
	}
	model, modelErr := f.result(stop, err)
	return model, cmp.Or(err, modelErr)
}

// run refines from the usual start or from a checkpoint, or takes over from the winner of several starts.
func (f *fit) run(ctx context.Context) (stop Stop, err error) {
	var underWay *race
	if f.Resume != nil {
		if underWay, err = f.resume(ctx); err != nil {
			f.history.best = nil
			return Failed, err
		}
	}
	if f.current == nil && f.Starts > 1 && families.Free(f.start) > 0 {
		winner, err := f.race(ctx, underWay)
		if err != nil {
			return Failed, err
		}
		if f.history, f.params = winner.history, winner.params; f.next == nil || winner.err != nil {
			return winner.stop, winner.err
		}
		f.warmStop = winner.stop
		if f.current, err = f.handOver(ctx); err != nil {
			return Failed, err
		}
	}
	return f.refine(ctx, math.MaxInt)
}

// refine is the method. Each round solves the bridges for a reference, the first usually for Brownian motion; draws
// trajectories from them; and fits the next reference to those. It pauses, with no stop, after the given round.
func (f *fit) refine(ctx context.Context, until int) (stop Stop, err error) {
	if f.current == nil {
		f.current, err = f.solve(ctx, f.first, f.sigma, nil)
	}
	for err == nil {
		if len(f.history.objective) >= until {
			return "", nil
		}
		if err = f.checkpoint(); err != nil {
			break
		}
		if stop = f.record(f.current); stop != "" && f.next != nil {
			f.warmStop = stop
			f.current, err = f.handOver(ctx)
			continue
		}
		if stop != "" && (f.current.params != nil || families.Free(f.start) == 0) {
			return stop, nil
		}
		if err = f.refit(ctx); err == nil && stop != "" {
			f.vanilla = true
			return stop, nil
		}
		if err == nil {
			f.current, err = f.advance(ctx, f.current)
		}
	}
	return Failed, err
}

// refit draws trajectories from the current bridges, and fits the family to them.
func (f *fit) refit(ctx context.Context) error {
	if families.Free(f.start) == 0 {
		return nil
	}
	trajectories, err := f.drawAll(ctx, f.current)
	if err == nil {
		f.params, err = f.project(ctx, f.current, trajectories)
	}
	return err
}

// fit is a refinement under way.
type fit struct {
	Options
	all      *datasets.Data
	support  support
	data     *datasets.Data // the support's particles
	solver   Solver         // of the rounds now
	next     Solver         // of the rounds after the warm ones, or nil
	warm     bool           // the rounds now are the warm ones
	warmStop Stop           // why those ended
	domain   families.Domain
	guess    []float64 // at σ, or the given one
	sigma    []float64 // of the first round
	steps    []int     // in each interval
	field    *autodiff.Field

	params  autodiff.Params // of the latest second projection, or the family's start
	start   autodiff.Params
	first   autodiff.Params // of the first round, or nil for Brownian motion
	current *round          // solved, but not yet recorded
	vanilla bool            // the fit ended after one round: params are fitted, but the bridges are Brownian
	history history
	leaps   *extrapolator // nil if the second projection is too noisy to extrapolate
	meter   *meter
	optima  []Optimum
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
	warm      bool
	saved     []json.RawMessage // the bridges, once a checkpoint has held them
}

func newFit(data *datasets.Data, solver Solver, opts Options) (*fit, error) {
	if solver == nil {
		return nil, errors.New("a fit needs a solver, such as coupling.Solver{}")
	}
	if err := opts.check(data); err != nil {
		return nil, err
	}
	if err := checkWeigher(solver, data, opts.Unbalanced); err != nil {
		return nil, err
	}
	if opts.Family == nil {
		opts.Family = families.Kernel{}
	}
	f := &fit{Options: opts, all: data, solver: solver, sigma: opts.sigma(data.Dim())}
	f.support = newSupport(data, f.MaxPoints, f.noise(forSupport))
	f.data = f.support.of(data)
	err := f.setStart()
	if err != nil {
		return nil, err
	}
	small, steps := families.Small(f.start), 32
	if small {
		steps = 100
	}
	if f.Starts > 1 {
		steps *= 4
	}
	if f.Dt, f.steps, err = timeSteps(data.Times(), f.Dt, steps); err != nil {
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
		f.solver, f.next, f.warm = warm.WarmStart(), solver, true
	}
	f.params, f.meter, f.history = f.start, &meter{hooks: f.Hooks}, history{tolerance: f.Tolerance, pairs: len(f.steps), fixed: f.FixedRounds}
	return f, nil
}

// setStart measures the data, or that of the model to start from, and takes the first σ and parameters from there.
func (f *fit) setStart() (err error) {
	measured := f.data
	if f.From != nil {
		if measured = f.From.support.of(f.From.Data); measured.Dim() != f.data.Dim() {
			return errors.New("the model to start from has other features than the data")
		}
	}
	if f.sigma == nil {
		f.sigma = guessSigma(measured, f.SigmaPerFeature)
	}
	f.guess, f.domain = f.sigma, families.NewDomain(measured, f.sigma)
	if err := checkResolution(f.domain, f.sigma); err != nil {
		return err
	}
	if f.start, err = f.Family.Params(f.domain, f.noise(forFamily).Rand()); err != nil {
		return err
	}
	if f.From != nil {
		if f.first = f.From.Params; f.estimating() {
			f.sigma = f.From.Sigma
		}
	}
	f.field, err = compile(f.Family, f.start, f.data.Dim())
	return err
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
	forSigma
	forStarts
	forInformation
	forWeights
	forMeans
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
		f.Hooks.Round(Round{r.number, f.Rounds, r.solver.Name(), r.objective, r.reference.Sigma, min(left, f.Rounds-r.number), 0})
	}
	return stop
}

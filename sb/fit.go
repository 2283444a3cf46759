package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
		if stop != "" && (current.params != nil || stop == NothingToFit) {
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
	data   *datasets.Data
	solver Solver
	domain families.Domain
	sigma  []float64 // of the first round
	steps  []int     // in each interval
	field  *autodiff.Field

	params   autodiff.Params // of the latest second projection, or the family's start
	start    autodiff.Params
	vanilla  bool // the fit ended after one round: params are fitted, but the bridges are Brownian
	history  history
	anderson *anderson // nil if the second projection is too noisy to extrapolate
	meter    meter
}

// round is the bridges for one reference.
type round struct {
	number    int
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
	f := &fit{Options: opts, data: data, solver: solver, sigma: opts.sigma(data.Dim())}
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
	if f.Rounds = cmp.Or(f.Rounds, 100); !small {
		f.Tolerance = cmp.Or(f.Tolerance, 0.01)
	}
	if _, exact := f.Family.(families.Basis); (small || exact) && f.Train.Optimizer == nil {
		f.anderson = &anderson{}
	}
	f.params, f.meter.hooks = f.start, f.Hooks
	f.history = history{tolerance: cmp.Or(f.Tolerance, 0.002), pairs: len(f.steps)}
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
)

func (f *fit) noise(use int) Noise { return Noise{Seed: f.Seed}.Split(use) }

// record adds a round to the history, and returns the reason to stop there, if there is one.
func (f *fit) record(r *round) (stop Stop) {
	settled := f.history.add(r)
	switch {
	case families.Free(f.start) == 0 && !f.estimating():
		stop = NothingToFit
	case settled:
		stop = Settled
	case r.number >= f.Rounds:
		stop = RoundLimit
	}
	left := 0
	if stop == "" {
		left = min(f.history.left(), f.Rounds-r.number)
	}
	if f.Hooks.Round != nil {
		f.Hooks.Round(Round{r.number, f.Rounds, r.objective, r.reference.Sigma, left})
	}
	return stop
}

// result builds the model of the best round.
func (f *fit) result(stop Stop, failure error) (*Model, error) {
	best := f.history.best
	m := &Model{
		Data: f.data, Family: f.Family, Params: best.params, Solver: f.solver, Sigma: best.reference.Sigma, Dt: f.Dt, Seed: f.Seed,
		Outcome:  Outcome{Objective: f.history.objective, Round: best.number, Rounds: f.Rounds, Stop: stop, Converged: stop == Settled || stop == NothingToFit},
		problems: best.problems, bridges: best.bridges, vanilla: f.vanilla,
	}
	switch {
	case f.vanilla || families.Free(f.start) == 0:
		m.Params = f.params
	case best.params == nil:
		m.Family = families.Brownian{}
	}
	warn := func(format string, args ...any) { m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...)) }
	for i, b := range m.bridges {
		if report := b.Report(); !report.Converged {
			m.Converged = false
			warn("the bridge from time %g to %g did not converge: %s", m.problems[i].From.Time, m.problems[i].To.Time, cmp.Or(report.Warning, "its solver gives no reason"))
		}
	}
	switch {
	case stop == Failed:
		warn("the fit failed after round %d, and round %d is kept: %v", len(m.Objective), m.Round, failure)
	case f.vanilla:
		warn("after one round the trajectories are those of the Brownian bridge; allow more rounds for the %s family to shape them", f.Family.Name())
	case stop == RoundLimit:
		warn("the objective had not settled by round %d; allow more rounds", f.Rounds)
	}
	if best.params != nil && !f.estimating() && best.objective > m.Objective[0] {
		warn("the %s family explains the snapshots no better than Brownian motion; try another family", f.Family.Name())
	}
	return m, m.compile()
}

package sb

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// problems cuts snapshots into one problem for each adjacent pair.
func problems(snapshots []datasets.Snapshot, reference Reference, steps []int, seed uint64, unbalanced float64) []Problem {
	out := make([]Problem, len(steps))
	for i := range out {
		p := Problem{From: snapshots[i], To: snapshots[i+1], Reference: reference, Steps: steps[i], Seed: Noise{Seed: seed}.Split(forSolver).Split(i).Seed}
		p.From.Weights, p.From.Growth, p.To.Growth = grown(p.From.Weights, p.From.Growth, p.To.Time-p.From.Time), nil, nil
		if unbalanced > 0 {
			p.Unbalanced = unbalanced * p.extent()
		}
		out[i] = p
	}
	return out
}

func (f *fit) begin(stage Stage, parts int) {
	f.meter.begin(Progress{Round: len(f.history.objective) + 1, Rounds: f.Rounds, Stage: stage}, parts)
}

// newRound poses the problems for the reference with the given parameters. Without any, that is
// Brownian motion, or the family's one drift if it has nothing to fit.
func (f *fit) newRound(params autodiff.Params, sigma []float64) (r *round, err error) {
	if err := (Reference{Sigma: sigma}).check(f.data.Dim()); err != nil {
		return nil, err
	}
	r = &round{solver: f.solver, warm: f.warm, params: params, reference: Reference{Sigma: sigma, SharedCovariance: len(sigma) >= sharedFrom}, bridges: make([]Bridge, len(f.steps))}
	if families.Free(f.start) == 0 {
		r.reference.Drift = f.field
	} else if params != nil {
		if r.reference.Drift, err = f.field.With(params); err != nil {
			return nil, err
		}
	}
	r.problems = problems(f.data.Snapshots, r.reference, f.steps, f.Seed, f.Unbalanced)
	return r, nil
}

// unweighted returns a round's problem in an interval, between particles that stand for the marginals of its bridge.
func (f *fit) unweighted(ctx context.Context, r *round, interval int) (Problem, error) {
	return r.problems[interval].Unweighted(ctx, r.bridges[interval], f.noise(forWeights).Split(interval).Rand())
}

// solve is the first projection.
func (f *fit) solve(ctx context.Context, params autodiff.Params, sigma []float64, previous *round) (*round, error) {
	r, err := f.newRound(params, sigma)
	if err != nil {
		return nil, err
	}
	f.begin(Solving, len(r.problems))
	err = parallel.For(ctx, len(r.problems), func(i int) (err error) {
		var warm Bridge
		if previous != nil {
			warm = previous.bridges[i]
		}
		problem := r.problems[i]
		problem.Progress = func(share float64) { f.meter.set(i, share) }
		r.bridges[i], err = f.solver.Solve(ctx, problem, warm)
		if err == nil && (r.bridges[i] == nil || !vec.Finite([]float64{r.bridges[i].Report().Cost})) {
			err = fmt.Errorf("the %s solver found no bridge with a finite cost from time %g to %g", f.solver.Name(), problem.From.Time, problem.To.Time)
		}
		f.meter.set(i, 1)
		return err
	})
	if err != nil {
		return nil, err
	}
	// The objective is the costs, with densities taken in units of the spreads, plus the family's
	// penalty in the same unit.
	for j, s := range sigma {
		speed := f.domain.Speed[j] / s
		r.objective += params.Penalty() * f.domain.Span * (speed * speed) / float64(2*len(sigma))
	}
	for _, b := range r.bridges {
		r.objective += b.Report().Cost
		for _, spread := range f.domain.Spread {
			r.objective -= math.Log(spread)
		}
	}
	return r, nil
}

// paramsOf returns a round's parameters or, for the Brownian round, the family's start.
func (f *fit) paramsOf(r *round) autodiff.Params {
	if r.params == nil {
		return f.start
	}
	return r.params
}

// handOver ends the warm rounds: it solves the best of them again, with the solver that was asked for.
func (f *fit) handOver(ctx context.Context) (*round, error) {
	f.solver, f.next, f.warm = f.next, nil, false
	f.leaps.forget()
	return f.solve(ctx, f.history.best.params, f.history.best.reference.Sigma, nil)
}

// advance solves the next round. It tries a reference beyond the one just fitted, where the rounds so
// far seem to be heading, and falls back on the fitted one unless that lowers the objective.
func (f *fit) advance(ctx context.Context, current *round) (*round, error) {
	sigma, err := f.nextSigma(ctx, current)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(sigma, current.reference.Sigma) {
		f.leaps.forget()
	} else if beyond := f.leaps.beyond(current.params, f.params); beyond != nil {
		next, err := f.solve(ctx, beyond, sigma, current)
		if err != nil && !errors.Is(err, ErrBlowUp) {
			return nil, err
		}
		if err == nil && next.objective < current.objective {
			f.leaps.succeeded()
			return next, nil
		}
		f.leaps.failed()
	}
	next, err := f.solve(ctx, f.params, sigma, current)
	// A fit knows only where the trajectories went. If it blows up elsewhere, go part of the way to it.
	for try := 0; try < 3 && errors.Is(err, ErrBlowUp); try++ {
		between := train.Pack(f.paramsOf(current))
		vec.Add.Apply(between, between, train.Pack(f.params))
		vec.Affine(between, between, 0.5, 0)
		train.Unpack(f.params, between)
		next, err = f.solve(ctx, f.params, sigma, current)
	}
	return next, err
}

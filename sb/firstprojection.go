package sb

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/lineage"
	"github.com/sbirr/sbirr/train"
)

// round is the bridges for one reference.
type round struct {
	number    int
	solver    Solver
	warm      bool            // the solver is that of the warm rounds
	params    autodiff.Params // nil for Brownian motion
	reference Reference
	problems  []Problem
	bridges   []Bridge
	objective float64
	training  []LossCurve // of the reference, and then of the solver
	course    course
	origins   *lineage.Origins  // of the linked particles, if there are any
	saved     []json.RawMessage // the bridges as JSON, once a checkpoint has held them
}

// pose returns a round that has its problems, but no bridges yet.
func (s *setup) pose(p phase, params autodiff.Params, sigma []float64) (*round, error) {
	process, err := s.law.Reference(params, sigma)
	reference := Reference(process)
	if err = cmp.Or(reference.check(s.law.Domain.Dim()), err); err != nil {
		return nil, err
	}
	return &round{solver: p.solver, warm: p.warm, params: params, reference: reference, problems: s.series.problems(reference)}, nil
}

// unweighted returns the problem of an interval, between equally weighted particles that follow its bridge's marginals.
func (r *round) unweighted(ctx context.Context, interval int, seed uint64) (Problem, error) {
	return r.problems[interval].Unweighted(ctx, r.bridges[interval], noiseFor(seed, forWeights).Split(interval).Rand())
}

// solve is the first projection. It returns the bridges for the proposed reference, for one further on if
// extrapolation finds a better, or for one less far on if the proposal blows up.
func (r *refinement) solve(ctx context.Context) (*round, error) {
	next := r.next
	if next.solved != nil {
		return next.solved, nil
	}
	solveAt := func(params autodiff.Params) (*round, error) {
		params, err := r.tethered(params)
		if err != nil {
			return nil, err
		}
		return r.solveRound(ctx, params, next.sigma, next.previous)
	}
	solved, err := r.extrapolate(next, solveAt)
	if solved == nil && err == nil {
		solved, err = r.backtrack(next, solveAt)
	}
	if err == nil {
		solved.training, solved.course = slices.Concat(next.training, solved.training), next.course
	}
	r.next = proposal{solved: solved}
	return solved, err
}

// extrapolate solves a round beyond the proposal, where the rounds so far seem to be heading. It returns nil unless that lowers the objective.
func (r *refinement) extrapolate(next proposal, solveAt func(autodiff.Params) (*round, error)) (*round, error) {
	e := r.extrapolator
	if e == nil || next.previous == nil || !slices.Equal(next.sigma, next.previous.reference.Sigma) {
		e.Forget()
		return nil, nil
	}
	params := e.Beyond(next.previous.params, next.params)
	if params == nil {
		return nil, nil
	}
	solved, err := solveAt(params)
	switch {
	case err != nil && !errors.Is(err, ErrBlowUp):
		return nil, err
	case err == nil && solved.objective < next.previous.objective:
		e.Accept()
		return solved, nil
	}
	e.Reject()
	return nil, nil
}

// backtrack solves at the proposed parameters. They were fitted only where the trajectories went, so the drift
// may blow up elsewhere. It then halves the step from the previous parameters, a few times.
func (r *refinement) backtrack(next proposal, solveAt func(autodiff.Params) (*round, error)) (*round, error) {
	solved, err := solveAt(next.params)
	for i := 0; i < tuned.Halvings && next.previous != nil && errors.Is(err, ErrBlowUp); i++ {
		midpoint := train.Pack(r.law.OrStart(next.previous.params))
		vec.Add.Apply(midpoint, midpoint, train.Pack(next.params))
		vec.Affine(midpoint, midpoint, 0.5, 0)
		train.Unpack(next.params, midpoint)
		solved, err = solveAt(next.params)
	}
	return solved, err
}

// solveRound finds the bridges for one reference. The solver may start from those of previous, which can be nil.
func (r *refinement) solveRound(ctx context.Context, params autodiff.Params, sigma []float64, previous *round) (*round, error) {
	solved, err := r.pose(r.phase, params, sigma)
	if err != nil {
		return nil, err
	}
	earlier := make([]Bridge, len(solved.problems))
	if previous != nil {
		earlier = previous.bridges
	}
	solved.bridges, solved.training, err = solveAll(ctx, solved.solver, solved.problems, earlier, r.begin(Solving, len(earlier)))
	if err != nil {
		return nil, err
	}
	costs := make([]float64, len(solved.bridges))
	for i, b := range solved.bridges {
		costs[i] = b.Report().Cost
	}
	if err := r.explain(ctx, solved, costs); err != nil {
		return nil, err
	}
	solved.objective = r.law.Objective(params, sigma, costs)
	return solved, nil
}

// solveAll is the loop's only call of a solver: it takes all problems of a round, and returns a bridge for each,
// and the loss curves of the solver's networks.
func solveAll(ctx context.Context, solver Solver, problems []Problem, earlier []Bridge, progress *meter) ([]Bridge, []LossCurve, error) {
	groups, number := groupsOf(solver, problems), progress.now.Round
	bridges, curves := make([]Bridge, len(problems)), make([][]LossCurve, len(groups))
	err := parallel.For(ctx, len(groups), func(i int) error {
		g := groups[i]
		own := slices.Clone(problems[g.lo:g.hi])
		report := func(share float64) {
			for part := g.lo; part < g.hi; part++ {
				progress.set(part, share)
			}
		}
		defer report(1)
		from, to := own[0].From.Time, own[len(own)-1].To.Time
		own[0].Progress = report
		own[0].Training = func(network string) train.Hook {
			return progress.watch(Trainee{Round: number, Network: network, From: from, To: to}, &curves[i])
		}
		solved, err := solveGroup(ctx, solver, own, earlier[g.lo:g.hi])
		if err != nil {
			return err
		}
		if len(solved) != len(own) || slices.ContainsFunc(solved, func(b Bridge) bool { return b == nil || !vec.Finite([]float64{b.Report().Cost}) }) {
			return fmt.Errorf("the %s solver found no bridge with a finite cost from time %g to %g", solver.Name(), from, to)
		}
		copy(bridges[g.lo:], solved)
		return nil
	})
	return bridges, slices.Concat(curves...), err
}

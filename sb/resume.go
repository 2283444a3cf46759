package sb

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/settings"
)

// ErrResume marks an Options.Resume that a fit cannot go on from.
var ErrResume = errors.New("the checkpoint does not suit this fit")

var errOtherOptions = errors.New("it was made with other options")

// resumingSearch runs a fit whose searches for terms save checkpoints. If Resume is one of those, the fit begins anew with its journal.
func (o Options) resumingSearch(ctx context.Context, fit func(context.Context, Options) (*Model, error)) (*Model, error) {
	var c checkpoint
	if o.Resume != nil && c.read(o.Resume) == nil && c.Search != nil {
		if o.Resume = nil; c.Asked != o.estimator().Name() {
			return nil, fmt.Errorf("%w: %w", ErrResume, errOtherOptions)
		}
	}
	own, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	m, err := fit(o.withJournal(own, c.Search, stop), o)
	if ctx.Err() == nil && own.Err() != nil {
		return nil, context.Cause(own)
	}
	return m, err
}

// resume is the estimate that a checkpoint holds, and then the rounds that were under way.
func resume(state []byte) Estimator {
	var c checkpoint
	unsuitable := func(ctx context.Context, err error) error {
		if err == nil || ctx.Err() != nil {
			return err
		}
		return fmt.Errorf("%w: %w", ErrResume, err)
	}
	finished := func(ctx context.Context, t Task) (e Estimate, err error) {
		if err = c.read(state); err == nil {
			e, err = c.restore(ctx, t)
		}
		return e, unsuitable(ctx, err)
	}
	underWay := func(ctx context.Context, t Task) (Estimate, error) {
		goOn, err := c.restoreRounds(ctx, t)
		if err != nil {
			return Estimate{}, unsuitable(ctx, err)
		}
		return goOn(ctx, t)
	}
	return Then{step(finished), step(underWay)}
}

func (c *checkpoint) read(state []byte) error {
	if err := json.Unmarshal(state, c); err != nil {
		return err
	}
	if c.Version < 2 || c.Version > FormatVersion {
		return fmt.Errorf("it has format version %d, and this sbirr writes %d", c.Version, FormatVersion)
	}
	if c.Asked == "" {
		c.migrate()
	}
	return nil
}

// migrate fills in an estimate that holds only its match or its blend. Those were all made by Auto.
func (s *savedEstimate) migrate() {
	s.Asked, s.Converged = Auto{}.Name(), true
	switch {
	case s.Blend != nil:
		s.Ran, s.Params, s.Sigma, s.Stop, s.Given = []string{Refine{}.Name()}, s.Blend.Params, s.Blend.Sigma, Blended, true
	case s.Match != nil:
		e := Task{Options: Options{Family: families.Brownian{}}}.withMatch(s.Match)
		s.Ran, s.Params, s.Sigma, s.Stop, s.Given = e.ran, e.Params, e.Sigma, e.Stop, e.final
	}
}

func (s savedEstimate) restore(ctx context.Context, t Task) (e Estimate, err error) {
	e = Estimate{
		Params: s.Params, Sigma: s.Sigma, Match: s.Match, Stop: s.Stop, Converged: s.Converged, Warnings: s.Warnings, Training: s.Training,
		family: s.family(t), ran: s.Ran, choice: s.Choice, measured: s.Measured, weak: s.Weak,
	}
	if s.Blend != nil {
		e.blend = &s.Blend.blended
	}
	if e.family == nil || s.Asked != t.estimator().Name() || t.allowsForError() != (len(s.Measured.Noise) == t.Data.Dim()) ||
		(families.NeedsSimulation(e.family) && !t.fromFirstSnapshot(e)) {
		return Estimate{}, errOtherOptions
	}
	if err := cmp.Or(s.Measured.Batches.Check(t.Data.Dim()), s.Measured.Sampling.Check(t.Data.Dim())); err != nil {
		return Estimate{}, err
	}
	if e.Params != nil || e.Match != nil {
		if err := e.validate(t); err != nil {
			return Estimate{}, err
		}
	}
	return t.withStates(ctx, e)
}

// family returns the task's as the estimate has settled it, or nil if the estimate leaves it open or was made for another.
func (s savedEstimate) family(t Task) families.Family {
	family := t.Family
	if s.Weak.Found {
		for _, own := range t.lawFamilies() {
			if s.Choice == nil || s.Choice.Family == families.WithoutDepartures(own).Name() {
				return own
			}
		}
	}
	if auto, chooses := family.(families.Auto); chooses && s.Choice != nil {
		family, _ = settings.Find([]families.Family{auto.Discover, families.Linear{}, families.Brownian{}, auto.Blend}, "family", s.Choice.Family)
	}
	blend, blends := family.(families.Blend)
	switch {
	case family == nil:
		return nil
	case blends && s.Blend != nil && len(s.Blend.Parts) == len(blend.Members()):
		if kept := s.Blend.family(blend, len(t.Data.Intervals())); kept.Parts != nil {
			return kept
		}
	case s.Match != nil:
		family = s.Match.Family(family)
	}
	if s.Blend != nil || families.Composes(family) || searches(family) {
		return nil
	}
	return family
}

// restoreRounds returns the step that goes on with the loop or the race.
func (c *checkpoint) restoreRounds(ctx context.Context, t Task) (step, error) {
	s, err := newSetup(t, c.Given)
	switch {
	case err != nil:
		return nil, err
	case c.Loop != nil && c.Loop.Solved != nil:
		r, err := c.Loop.restore(ctx, s)
		return r.run, err
	case len(c.Active) == 0:
		return nil, errors.New("it holds no round")
	case t.Starts < 2 || !s.law.HasFreeParams():
		return nil, errOtherOptions
	}
	r := &race{setup: s, nextCut: c.NextCut}
	if r.active, err = restoreContenders(ctx, s, c.Active); err == nil {
		r.dropped, err = restoreContenders(ctx, s, c.Dropped)
	}
	return r.run, err
}

func restoreContenders(ctx context.Context, s *setup, saved []savedContender) (all []*contender, err error) {
	for _, own := range saved {
		if own.Best == nil {
			return nil, errors.New("one of its starts has no round")
		}
		r, err := own.restore(ctx, s)
		if err != nil || r.phase.warm != r.warm.first.warm {
			return nil, cmp.Or(err, errOtherOptions)
		}
		if r.stop = own.Stop; own.Failure != "" {
			r.failure = errors.New(own.Failure)
		}
		c := &contender{Estimate: Estimate{rounds: r}, advance: r.run, starts: own.Starts, unsettled: own.Unsettled}
		if c.drift, err = s.law.DriftSample(own.Best.Params); err != nil {
			return nil, err
		}
		all = append(all, c)
	}
	return all, nil
}

func (saved savedLoop) restore(ctx context.Context, s *setup) (r *refinement, err error) {
	r = newRefinement(s)
	if (saved.Extrapolator == nil) != (r.extrapolator == nil) || (saved.Warm && !r.phase.warm) || (saved.Best == nil) != (len(saved.Objective) == 0) {
		return nil, errOtherOptions
	}
	r.phase, r.warm.stop, r.extrapolator, r.optima = r.warm.phase(saved.Warm), saved.WarmStop, saved.Extrapolator, saved.Optima
	r.history.objective, r.history.training, r.history.lowest = saved.Objective, saved.Training, saved.Lowest
	if r.history.best, err = r.restoreRound(ctx, saved.Best); err == nil {
		r.next.solved, err = r.restoreRound(ctx, saved.Solved)
	}
	return r, err
}

func (r *refinement) restoreRound(ctx context.Context, s *savedRound) (*round, error) {
	if s == nil {
		return nil, nil
	}
	solved, err := r.pose(r.warm.phase(s.Warm), s.Params, s.Sigma)
	if err != nil {
		return nil, err
	}
	restorer, ok := solved.solver.(Restorer)
	if !ok || len(s.Bridges) != len(solved.problems) {
		return nil, errors.New("it was made with another solver, or for other snapshots")
	}
	solved.number, solved.objective, solved.training, solved.course = s.Number, s.Objective, s.Training, s.Course
	if solved.bridges, err = restoreAll(ctx, restorer, solved.problems, s.Bridges); err != nil {
		return nil, err
	}
	return solved, r.explain(ctx, solved, nil)
}

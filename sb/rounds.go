package sb

import (
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/extrapolate"
)

// refinement is the state of the rounds from one start. It can pause after any round, and go on later.
type refinement struct {
	*setup
	warm         warmRounds
	phase        phase
	next         proposal
	history      history
	extrapolator *extrapolate.Extrapolator // nil if the second projection is too noisy to extrapolate, or is anchored

	stop    Stop      // why the present phase has ended, once it has
	failure error     // of a round
	optima  []Optimum // of the starts that this one has beaten, and its own
	// vanilla is the family as fitted to the Brownian bridge, if that was the only round. Otherwise it is nil.
	vanilla autodiff.Params

	meter    meter
	onSolved func() error // called before a solved round is recorded; its error ends the loop
	onRound  func(Round)
}

func newRefinement(s *setup) *refinement {
	r := &refinement{
		setup: s, warm: newWarmRounds(s),
		next:    proposal{fitted: fitted{params: s.firstParams()}, sigma: s.sigma.first},
		history: history{tolerance: s.Tolerance, pairs: len(s.series.steps), patience: tuned.Patience, fixed: s.FixedRounds},
	}
	if s.trial {
		r.history.patience = tuned.PartPatience
	}
	r.phase = r.warm.first
	if s.precise() && !s.anchored() {
		r.extrapolator = &extrapolate.Extrapolator{}
	}
	return r
}

func refine(ctx context.Context, t Task) (Estimate, error) { return runRounds(ctx, t, false) }

// solveBridges solves those of a law that is not to be refined. That takes one round, unless σ is still to be estimated.
func solveBridges(ctx context.Context, t Task) (Estimate, error) { return runRounds(ctx, t, true) }

func runRounds(ctx context.Context, t Task, given bool) (Estimate, error) {
	s, err := newSetup(t, given)
	if err != nil {
		return Estimate{}, err
	}
	return newRefinement(s).run(ctx, t)
}

var errPaused = errors.New("the rounds have paused")

// run goes on with the rounds, under the hooks of a task. If that asks for a pause, the estimate holds only the rounds, and any failure stays in them.
func (r *refinement) run(ctx context.Context, t Task) (Estimate, error) {
	r.meter.hook, r.meter.onLoss = t.Hooks.Progress, t.Hooks.Loss
	r.onRound = func(report Round) {
		if t.Hooks.Round != nil {
			t.Hooks.Round(r.phase.withLaterRounds(report))
		}
	}
	r.onSolved = func() error {
		if t.pauseAt > 0 && len(r.history.objective) >= t.pauseAt {
			return errPaused
		}
		return t.checkpointRounds(r)
	}
	if r.stop == "" {
		if stop, err := r.iterate(ctx); !errors.Is(err, errPaused) {
			r.stop, r.failure = stop, err
		}
	}
	if t.pauseAt > 0 {
		return Estimate{rounds: r}, nil
	}
	if r.failure == nil && r.phase.warm {
		r.handOver()
		r.stop, r.failure = r.iterate(ctx)
	}
	if r.failure == nil {
		r.failure = r.fitVanilla(ctx)
	}
	if r.history.best == nil {
		return Estimate{}, r.failure
	}
	return r.estimate(), r.failure
}

// fitVanilla gives parameters to a fit whose only round was the Brownian one, by the last two steps of that round.
func (r *refinement) fitVanilla(ctx context.Context) error {
	only := r.history.best
	if only.params != nil || !r.law.HasFreeParams() {
		return nil
	}
	trajectories, err := r.draw(ctx, only)
	if err != nil {
		return err
	}
	reference, err := r.fitReference(ctx, only, trajectories)
	r.vanilla = reference.params
	for _, curve := range reference.training {
		curve.Round = only.number // no other follows
		r.history.training = append(r.history.training, curve)
	}
	return err
}

// estimate returns the law of the best round.
func (r *refinement) estimate() Estimate {
	e, best := r.Start, r.history.best
	e.family, e.rounds, e.Params, e.Training = r.Family, r, best.params, r.history.training
	if r.vanilla != nil {
		e.Params = r.vanilla
	} else if !r.law.HasFreeParams() {
		e.Params = r.law.Start
	}
	if !r.fromFirstSnapshot(e) { // whose bridges have another σ than the law
		e.Sigma = best.reference.Sigma
	}
	stop := r.warm.verdict(r.stop)
	if r.failure != nil {
		stop = Failed
	} else if stop == Stalled && withinTether(e.Match, best.params) {
		stop = Settled // the rounds wavered within a standard error
	}
	settled := stop == Settled || stop == NothingToFit
	if !r.law.Given {
		e.ran = []string{Refine{}.Name()}
	}
	if !r.law.Given || !settled { // otherwise the earlier estimator has the last word
		e.Stop, e.Converged = stop, settled
	}
	unsolved := bridgeWarnings(best)
	e.Converged = e.Converged && unsolved == nil
	e.Warnings = slices.Concat(unsolved, r.stopWarnings(stop), r.lawWarnings(e.Params))
	return e
}

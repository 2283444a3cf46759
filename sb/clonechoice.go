package sb

import (
	"context"

	"github.com/sbirr/sbirr/families"
)

// missesLinks reports whether the clones reject the drift of an estimate.
func (t Task) missesLinks(ctx context.Context, found Estimate) (bool, error) {
	if t = t.from(found); t.links().spans == nil || t.fromFirstSnapshot(found) {
		return false, nil
	}
	s, err := newSetup(t, true)
	if err != nil || s.series.implicit != nil { // the rounds could not mend a stiff law
		return false, err
	}
	posed, err := s.pose(phase{}, found.Params, s.sigma.first)
	if err == nil {
		err = s.explain(ctx, posed, nil)
	}
	return err == nil && posed.linkMisfit() > 0, err
}

// released returns an estimate that the rounds are free to move. Its match, whose standard errors know nothing of the clones, is kept
// only for the terms that it has found.
func (e Estimate) released() Estimate {
	loose := *e.Match
	if e.Match, e.final, loose.Exact = nil, false, false; loose.Terms != nil {
		e.Match = &loose
	}
	return e
}

// releaseIfMissed frees the rounds from the match of a named family, if the clones reject it.
func releaseIfMissed(ctx context.Context, t Task) (Estimate, error) {
	if t.Start.Match == nil || t.Start.choice != nil {
		return t.Start, nil
	}
	if misses, err := t.missesLinks(ctx, t.Start); !misses {
		return t.Start, err
	}
	return t.Start.released(), nil
}

// holdsWithLinks refines a family with the clones, on a sample, and reports whether it then passes their test and that of the snapshots.
func (t Task) holdsWithLinks(ctx context.Context, family families.Family, start Estimate) bool {
	trial := t.trialOf(family, t.series.sample())
	trial.Start, trial.Starts = Estimate{Params: start.Params, Sigma: start.Sigma}, 1
	m, found, err := trial.fit(ctx, Refine{})
	if err != nil || found.rounds.history.best.linkMisfit() > 0 {
		return false
	}
	check, err := m.runAlone(ctx)
	return err == nil && check.Adequate
}

const carriesClones = "the law carries the clones, and each snapshot, to the next time within sampling noise"

// heldToLinks makes a candidate of Auto object to its own law if the clones reject that, and refining it with them does not help.
func heldToLinks(candidate step) step {
	return func(ctx context.Context, t Task) (Estimate, error) {
		found, err := t.Run(ctx, candidate)
		if err != nil || found.objection != "" || found.choice.Reason == singleRound {
			return found, err
		}
		if misses, err := t.missesLinks(ctx, found); !misses {
			return found, err
		}
		if found.Match == nil || !t.from(found).holdsWithLinks(ctx, found.family, found) {
			return t.objecting(ctx, "the clones move in a way that the snapshots alone do not show")
		}
		found.choice = &Choice{Family: found.choice.Family, Reason: carriesClones}
		return found.released(), nil
	}
}

// linearByLinks is the candidate for a motion that only the clones show, such as the spin of a round cloud.
func linearByLinks(ctx context.Context, t Task) (Estimate, error) {
	found, linear := t.Start, families.Linear{}
	if t.links().spans != nil && !t.tooWideFor(linear) && t.holdsWithLinks(ctx, linear, Estimate{}) {
		found.family, found.objection, found.choice = linear, "", &Choice{Family: linear.Name(), Reason: carriesClones}
	}
	return found, ctx.Err()
}

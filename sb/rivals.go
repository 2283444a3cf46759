package sb

import (
	"cmp"
	"context"
	"errors"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// The objections to a compact law that are themselves reasons to take Brownian motion. All but the first are plain rivals that it has not beaten.
const (
	singleRound  = "a single round is the Brownian bridge, whatever the family"
	noiseAlone   = "noise alone carries each snapshot to the next within sampling noise"
	batchesAlone = "no law is needed, since the snapshots differ only by noise and by a shift of each, as batch effects make them"
	sharesAlone  = "no law is needed, since the snapshots hold the same clusters, which do not move; only their shares change, as by growth or uneven sampling"
)

// withoutMotion returns the objection of a match that needs no drift.
func withoutMotion(m *families.Matched) string {
	if m.BatchEffect != nil {
		return batchesAlone
	}
	return noiseAlone
}

// onlySharesChange reports whether that plain rival explains the snapshots. It is asked where a compact law could be claimed.
func (t Task) onlySharesChange() bool {
	return !grows(t.Data) && t.Unbalanced == 0 && t.enoughToMatch() && !t.tooWideFor(families.Linear{}) &&
		survey.OnlySharesChange(t.series.sample(), noiseFor(t.Seed, forCheck).Rand())
}

// onlyBatchesDiffer returns the batch effects with which Brownian motion is an adequate law, or nil. A search has that rival among its own laws.
func (t Task) onlyBatchesDiffer(ctx context.Context) (*families.BatchEffect, error) {
	if t.rulesOutMoments() || !t.enoughToMatch() || !survey.KeepTheirShape(t.series.sample(), Noise{}.each) {
		return nil, nil
	}
	opts := families.MatchOptions{
		Sigma: t.givenSigma(t.Data.Dim()), SigmaPerFeature: t.SigmaPerFeature, ExactOnly: true, Seed: noiseFor(t.Seed, forMatch).Seed,
	}
	matched, err := families.Match(ctx, families.Brownian{}, t.series.data, opts)
	if errors.Is(err, families.ErrNoMatch) {
		return nil, nil
	} else if err != nil || matched.BatchEffect == nil || !matched.Exact {
		return nil, err
	}
	if check, err := t.checkMatch(ctx, families.Brownian{}, matched); err != nil || !check.Adequate {
		return nil, ctx.Err()
	}
	return matched.BatchEffect, nil
}

// brownianMotion chooses no drift, and leaves σ to the rounds. It passes on the objection to a compact law if the snapshots need a drift.
func brownianMotion(ctx context.Context, t Task) (Estimate, error) {
	found, reason := t.Start, t.Start.objection
	switch {
	case reason == singleRound || reason == noiseAlone || reason == batchesAlone:
	case reason == sharesAlone:
		if capabilitiesOfSolver(t.Solver).has(TakesUnbalanced) && !t.EstimateObservationNoise {
			found.measured.Unbalanced = DefaultUnbalanced
		}
	case hasInertia(t.Solver):
		reason += "; and the particles' own momentum takes the place of flexible drifts"
	case t.diffuses(ctx):
		reason = noiseAlone
	default:
		return found, ctx.Err()
	}
	found.family, found.choice, found.objection = families.Brownian{}, &Choice{Family: families.Brownian{}.Name(), Reason: reason}, ""
	return found, nil
}

// diffuses reports whether Brownian motion is an adequate law.
func (t Task) diffuses(ctx context.Context) bool {
	if t.Unbalanced > 0 { // growth could stand in for any motion
		return false
	}
	m, _, err := t.trialOf(families.Brownian{}, t.series.sample()).fit(ctx, Refine{})
	if err != nil {
		return false
	}
	// A sample would hide a small drift.
	measured := t.Start.measured
	m.Data, m.ObservationNoise, m.support = cmp.Or(measured.observations, t.Data), measured.Noise, t.series.support
	check, err := m.runAlone(ctx)
	return err == nil && check.Adequate
}

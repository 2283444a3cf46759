package sb

import (
	"context"
	"errors"
	"fmt"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// compactFamily returns the one that is tried in so many dimensions, with the settings of a families.Auto.
func compactFamily(asked families.Family, dim int) families.Family {
	if auto, _ := asked.(families.Auto); dim <= MostSearchedFeatures {
		return auto.Discover
	}
	return families.Linear{}
}

// tooWideFor reports whether the data has so many features that its compact family is not worth matching.
func (t Task) tooWideFor(compact families.Family) bool {
	params, err := families.Start(compact, t.series.data)
	return err == nil && !worthMatching(compact, params)
}

// objecting returns the estimate that only says why there is no compact law.
func (t Task) objecting(ctx context.Context, format string, args ...any) (Estimate, error) {
	return Estimate{objection: fmt.Sprintf(format, args...), measured: t.Start.measured}, ctx.Err()
}

// inadequate returns the objection to a compact family that does not fit.
func (t Task) inadequate() string {
	if t.searches() {
		return "no compact law carries the snapshots to within sampling noise"
	}
	return "no linear law carries the snapshots to within sampling noise"
}

const largeBatchEffects = "a compact law fits only with batch effects that are too large to believe without replicates"

// compactLaw matches equations that it searches for, or a linear law. It objects unless the law beats the plain rivals, and passes its
// check or else predicts as well as the blend.
func compactLaw(ctx context.Context, t Task) (_ Estimate, err error) {
	if t.Rounds == 1 {
		return t.objecting(ctx, singleRound)
	} else if t.Start.objection != "" { // an earlier fit has tried the law
		return t.Start, nil
	}
	blend := t.Family.(families.Auto).Blend
	t.Family, t.exactOnly = compactFamily(t.Family, t.Data.Dim()), true
	if !t.rulesOutMoments() && t.onlySharesChange() {
		return t.objecting(ctx, sharesAlone)
	}
	if !t.searches() {
		if t.Start.measured.Batches, err = t.onlyBatchesDiffer(ctx); err != nil {
			return Estimate{}, err
		} else if t.Start.measured.Batches != nil {
			return t.objecting(ctx, batchesAlone)
		}
	}
	switch {
	case t.tooWideFor(t.Family):
		return t.objecting(ctx, "%d features are too many to test a compact law on", t.Data.Dim())
	case t.rulesOutMoments():
		return t.objecting(ctx, "these settings rule out the test of a compact law")
	case !t.searches() && !t.enoughToMatch():
		return t.objecting(ctx, "there are too few particles to test a compact law")
	case isNoisy(t.Start.measured.Noise): // settleError has tried it
		return t.objecting(ctx, "%s", t.inadequate())
	}
	if _, err := newSetup(t, false); err != nil { // a fault of the options, and not of the law
		return Estimate{}, err
	}
	found, err := t.Run(ctx, Moments{})
	switch {
	case errors.Is(err, families.ErrLargeBatchEffects):
		return t.objecting(ctx, largeBatchEffects)
	case errors.Is(err, families.ErrNoMatch):
		return t.objecting(ctx, "%s", t.inadequate())
	case err != nil:
		return t.objecting(ctx, "no compact law could be tested (%v)", err)
	}
	return t.judgeCompact(ctx, found, blend)
}

// judgeCompact returns a matched law with the reason to take it, or else the objection to it.
func (t Task) judgeCompact(ctx context.Context, found Estimate, blend families.Blend) (_ Estimate, err error) {
	matched, inadequate := found.Match, t.inadequate()
	still := families.Free(matched.Params) == len(matched.Noises)
	if still && survey.KeepTheirShape(t.series.sample(), Noise{}.each) {
		inadequate = "the snapshots differ mainly by a shift of each, which no compact law explains; that may be a trend, or batch effects"
	}
	if t.Start.measured.Suspect = found.measured.Suspect; matched.Misfit > tuned.HopelessMisfit {
		return t.objecting(ctx, "%s", inadequate)
	}
	// Effects beyond 95% of their prior can mend any law that a search comes up with.
	if !still && matched.BatchEffect.Unconfirmed() > tuned.BelievedBatchEffect {
		return t.objecting(ctx, largeBatchEffects)
	}
	if matched.Exact { // a law that is further off may take its own errors for batch effects
		shown := matched.BatchEffect
		if t.Data.InputNames() != nil { // a stimulus makes kinks in time, which smoothing would flatten on the word of a law that fails
			shown = nil
		}
		if t.Start.measured.Batches, err = families.EstimateBatchEffect(t.series.data, shown); err != nil {
			return Estimate{}, err
		}
		if t.searches() && len(matched.Terms) > 0 {
			inadequate = fmt.Sprintf("the law of %d terms that the discover family finds comes near, but is not adequate", len(matched.Terms))
		}
	}
	check, err := t.checkMatch(ctx, found.family, matched)
	if err != nil {
		return t.objecting(ctx, "%s", inadequate)
	}
	adequate := matched.Exact && check.Adequate
	found.choice = &Choice{Family: t.Family.Name(), Reason: "run alone, the law carries each snapshot to the next within sampling noise"}
	switch {
	case adequate && !compactEnough(matched, check):
		return t.objecting(ctx, "these snapshots are too few to test a law of %d parameters", families.Free(matched.Params))
	case adequate && still:
		t.Start.measured.Batches = matched.BatchEffect
		return t.objecting(ctx, "%s", withoutMotion(matched))
	case !adequate && !still && matched.BatchEffect.Unconfirmed() > tuned.BatchPrior: // the law has errors of its own, which these may well be
		return t.objecting(ctx, largeBatchEffects)
	case !adequate:
		// With inertia, the particles' own momentum takes the place of the blend, and may explain what the law lacks.
		good := !still && compactEnough(matched, check) && check.Explained >= LittleExplained && !hasInertia(t.Solver) && !t.branches(ctx)
		if good {
			good, err = t.predictsAsWell(ctx, found, blend)
		}
		if !good || err != nil {
			return t.objecting(ctx, "%s", inadequate)
		}
		found.choice.Approximate, found.final = true, true
		found.choice.Reason = "the law misses by more than sampling noise, but predicts left-out snapshots as well as a blend of flexible drifts"
	}
	if !found.final {
		found.final, err = t.from(found).beyondRounds()
	}
	return found, err
}

// checkMatch runs a matched law alone.
func (t Task) checkMatch(ctx context.Context, family families.Family, matched *families.Matched) (*families.LawCheck, error) {
	if isLatent(matched) {
		return matched.Latent.Check, nil
	}
	drift, err := families.Compile(family, matched.Params, t.Data.Dim())
	if err != nil {
		return nil, err
	}
	return families.CheckLaw(ctx, drift, matched.Sigma, t.series.data,
		families.CheckOptions{Fitted: matched.Fitted, BatchEffect: matched.BatchEffect, Seed: noiseFor(t.Seed, forMatch).Seed, SkipShapes: true})
}

// compactEnough reports whether an adequate law says something: with many parameters, any snapshots can be fitted.
func compactEnough(matched *families.Matched, check *families.LawCheck) bool {
	return matched.Chosen() <= tuned.TermsPerFeature*len(matched.Sigma) && check.Freedom >= tuned.TestsPerParameter*matched.Fitted
}

package sb

import (
	"context"
	"fmt"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
)

// triesWeakForm reports whether Auto may look for the law of a family there. Options that tune the rounds ask for the rounds, and only those can use
// clones, growth or inertia. A network can fit any single interval, which is therefore no test.
func (t Task) triesWeakForm(family families.Family) bool {
	data := t.series.data
	t.Family = family
	return data.Dim() <= tuned.ProjectedFeatures && data.Dim()*len(data.Snapshots) <= tuned.ProjectedSize && families.LearnsPrior(t.Family, data) &&
		!t.rulesOutMoments() && families.TrainingOf(t.Train) == families.Training{Precision: t.Train.Precision} && t.Starts < 2 &&
		len(data.Intervals()) > 1 && t.Start.Params == nil && (t.From == nil || t.From.Stop == WeakForm) &&
		t.links().spans == nil && !hasInertia(t.Solver) && t.checkCapabilities(Weak{}) == nil
}

// lawFamilies returns those that Auto fits to the weak form in the place of the task's.
func (t Task) lawFamilies() []families.Family {
	if _, chooses := t.Family.(families.Auto); chooses {
		ridge := families.Network{Ridge: true}
		return []families.Family{
			families.ForConditions(families.MLP{Network: ridge}, t.Data), families.Linear{}, families.ForConditions(families.Potential{Network: ridge}, t.Data),
		}
	} else if t.From != nil {
		return []families.Family{t.Family}
	}
	return []families.Family{families.WithRidge(t.Family)}
}

// proposeLaw fits a family to the weak form. It returns nil if that may not be tried, or if the law misses most of the change of shape.
func (t Task) proposeLaw(ctx context.Context, family families.Family) *Estimate {
	if t.Family, t.exactOnly = family, true; !t.triesWeakForm(family) {
		return nil
	}
	found, err := t.Run(ctx, Weak{})
	if err != nil || found.weak.shortfall.Missed > tuned.HopelessShape { // the rounds may succeed where this fails, and will report any fault of the options
		return nil
	}
	return &found
}

// confirmLaw reports whether a proposal is the law. The weak form is blind to motion that the snapshots do not resolve, so the law must also hold when
// it is run alone. It is then final: in many dimensions, the couplings of the rounds would only blur it.
func (t Task) confirmLaw(ctx context.Context, found *Estimate) bool {
	data, sigma := t.from(*found).series.data, found.Sigma
	if sigma == nil {
		sigma = t.givenSigma(data.Dim())
	}
	drift, err := families.Compile(found.family, found.Params, data.Dim())
	if err != nil {
		return false
	}
	t.outsideRounds(Checking, 1)
	check, err := families.CheckLaw(ctx, drift, sigma, data,
		families.CheckOptions{Carry: carryContinuously(drift, sigma, data, noiseFor(t.Seed, forCheck)), Seed: noiseFor(t.Seed, forMatch).Seed})
	if err != nil || check.ShapeExplained == nil || *check.ShapeExplained < tuned.FoundShape || (check.Explained < tuned.FoundChange && !check.Adequate) {
		return false
	}
	found.check, found.final, found.weak.Found = check, true, true
	return true
}

// weakIfFound takes the law of a named family from the weak form, if it is found there.
func weakIfFound(ctx context.Context, t Task) (Estimate, error) {
	if found := t.proposeLaw(ctx, t.lawFamilies()[0]); found != nil && t.confirmLaw(ctx, found) {
		return *found, nil
	}
	return t.Start, ctx.Err()
}

// learnedLaw is the candidate of families.Auto in many dimensions. If a free network comes near the law, a linear law or else a potential goes
// before it, if that is as good. A law would have to bend to meet shares that scatter, and is not looked for where they do.
func learnedLaw(ctx context.Context, t Task) (Estimate, error) {
	if t.Start.objection == "" || t.Start.objection == blowsUp || len(t.series.data.Intervals()) < tuned.FoundIntervals {
		return t.Start, nil
	}
	candidates, none := t.lawFamilies(), t.Start
	if t.Sampling == "" && t.triesWeakForm(candidates[0]) {
		var err error
		if none, err = reweighGroups(ctx, t.doubtingShares()); err != nil {
			return none, err
		} else if found := none.measured.Sampling; found != nil && found.Uneven {
			none.objection += "; the groups are sampled too unevenly to learn a law from"
			return none, nil
		}
	}
	free := t.proposeLaw(ctx, candidates[0])
	if free == nil || (!free.weak.shortfall.LeavesHope() && !t.confirmLaw(ctx, free)) {
		return none, ctx.Err()
	}
	proposals := []*Estimate{free}
	for _, family := range candidates[1:] {
		if simpler := t.proposeLaw(ctx, family); simpler != nil && simpler.weak.shortfall.Matches(free.weak.shortfall) {
			proposals = []*Estimate{simpler, free}
			break
		}
	}
	for _, found := range proposals {
		if t.confirmLaw(ctx, found) {
			found.objection, found.choice = "", &Choice{Family: families.WithoutDepartures(found.family).Name(), Reason: fmt.Sprintf(
				"run alone, the law that it learns explains %d%% of the change between snapshots, and %d%% of the change in their shape",
				int(100*found.check.Explained), int(100**found.check.ShapeExplained))}
			// Even sampling leaves the shares off by chance, and bridges that met them exactly would carry particles from group to group.
			found.measured.Sampling, found.measured.Surveyed = none.measured.Sampling, none.measured.Surveyed
			return *found, nil
		}
	}
	return none, ctx.Err()
}

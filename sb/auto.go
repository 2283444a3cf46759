package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Auto is the default estimator. It starts with Moments where the family and the options allow that, and goes on with Refine.
// For families.Auto it takes a compact law if one is adequate, and else Brownian motion or a blend.
type Auto struct{}

// Name implements Estimator.
func (Auto) Name() string { return "auto" }

// Takes implements Capable.
func (Auto) Takes() Capability { return everything }

// Estimate implements Estimator.
func (a Auto) Estimate(ctx context.Context, t Task) (Estimate, error) { return t.Run(ctx, a) }

func auto(ctx context.Context, t Task) (Estimate, error) {
	first := step(momentsIfNear)
	if _, chooses := t.Family.(families.Auto); chooses {
		first = firstAdequate(step(compactLaw), step(brownianMotion), step(flexibleBlend))
	}
	return Then{step(settleError), unlessFinal(first), Refine{}}.inTurn(ctx, t)
}

// Choice is the family that a fit has taken for families.Auto, and why.
type Choice struct {
	Family string `json:"family"`
	Reason string `json:"reason"` // a clause
}

// MostSearchedFeatures is the dimension up to which Auto searches for equations. In more, a search takes long, and can find enough
// terms to fit any snapshots.
const MostSearchedFeatures = tuned.SearchedFeatures

// rulesOutMoments reports whether the options ask for what only the rounds can do.
func (o Options) rulesOutMoments() bool { return o.spellsOutRounds() || o.Unbalanced > 0 }

// startsWithMoments reports whether Auto runs Moments.
func (s *setup) startsWithMoments() bool {
	return s.searches() || (worthMatching(s.Family, s.law.Start) && s.refines() && s.enoughToMatch() && !s.rulesOutMoments())
}

// worthMatching leaves out a large Basis, such as a linear drift in many dimensions. Its exact solve is far quicker, and it is seldom the law.
func worthMatching(f families.Family, params autodiff.Params) bool {
	_, isBasis := f.(families.Basis)
	return families.Matchable(f, params) && (!isBasis || families.Small(params))
}

// momentsIfNear runs Moments where it applies. It drops a match that is a worse start than Brownian motion or an earlier model.
func momentsIfNear(ctx context.Context, t Task) (Estimate, error) {
	s, err := newSetup(t, false)
	if err != nil || !s.startsWithMoments() {
		return t.Start, err
	}
	found, err := t.Run(ctx, Moments{})
	if errors.Is(err, families.ErrNoMatch) && !t.searches() {
		return t.Start, nil
	} else if err != nil || found.final {
		return found, err
	}
	poor := !found.Match.Exact && !t.searches() && (t.From != nil || found.Match.Misfit >= tuned.StartMisfit)
	if found.final, err = t.from(found).beyondRounds(); found.final && !t.searches() && !holds(found.Match) {
		// A poor law may be stiff only because the search has strayed. Then the rounds can still start from the family's own values.
		own := t.from(found)
		own.Start.Params, poor = s.law.Start, true
		found.final, err = own.beyondRounds()
	}
	if poor && !found.final {
		t.Start.measured = found.measured
		return t.Start, err
	}
	return found, err
}

// beyondRounds reports whether the rounds could only spoil a matched start. In many dimensions their couplings mostly bridge the gaps
// between two samples, and a stiff law cannot be fitted to Euler steps. They would also bring back the terms that vanish about a law's origin.
func (t Task) beyondRounds() (bool, error) {
	s, err := newSetup(t, true)
	if err != nil {
		return false, err
	}
	wide := t.Data.Dim() >= tuned.UnrefinedFeatures || !families.Small(t.Start.Params)
	return (wide && t.Starts < 2) || s.series.implicit != nil || slices.ContainsFunc(t.Start.Match.Terms, families.Term.Vanishes), nil
}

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

// Two objections to a compact law that are themselves reasons to take Brownian motion.
const (
	singleRound = "a single round is the Brownian bridge, whatever the family"
	noiseAlone  = "noise alone carries each snapshot to the next within sampling noise"
)

// compactLaw matches equations that it searches for, or a linear law. It objects unless the law passes its check.
func compactLaw(ctx context.Context, t Task) (Estimate, error) {
	object := func(format string, args ...any) (Estimate, error) {
		return Estimate{objection: fmt.Sprintf(format, args...), measured: t.Start.measured}, ctx.Err()
	}
	if t.Rounds == 1 {
		return object(singleRound)
	}
	t.Family, t.exactOnly = compactFamily(t.Family, t.Data.Dim()), true
	inadequate := "no linear law carries the snapshots to within sampling noise"
	if t.searches() {
		inadequate = "no compact law carries the snapshots to within sampling noise"
	}
	switch {
	case t.tooWideFor(t.Family):
		return object("%d features are too many to test a compact law on", t.Data.Dim())
	case t.rulesOutMoments():
		return object("these settings rule out the test of a compact law")
	case !t.searches() && !t.enoughToMatch():
		return object("there are too few particles to test a compact law")
	case isNoisy(t.Start.measured.Noise): // settleError has tried it
		return object("%s", inadequate)
	}
	if _, err := newSetup(t, false); err != nil { // a fault of the options, and not of the law
		return Estimate{}, err
	}
	found, err := t.Run(ctx, Moments{})
	if errors.Is(err, families.ErrNoMatch) {
		return object("%s", inadequate)
	} else if err != nil {
		return object("no compact law could be tested (%v)", err)
	}
	matched := found.Match
	if t.Start.measured = found.measured; t.searches() { // the search returns only a law that passed its rougher test
		inadequate = fmt.Sprintf("the law of %d terms that the discover family finds comes near, but is not adequate", len(matched.Terms))
	}
	if !matched.Exact {
		return object("%s", inadequate)
	}
	drift, err := families.Compile(found.family, matched.Params, t.Data.Dim())
	if err != nil {
		return Estimate{}, err
	}
	check, err := families.CheckLaw(ctx, drift, matched.Sigma, t.series.data,
		families.CheckOptions{Fitted: matched.Fitted, Seed: noiseFor(t.Seed, forMatch).Seed})
	switch {
	case err != nil || !check.Adequate:
		return object("%s", inadequate)
	case !compactEnough(matched, check):
		return object("these snapshots are too few to test a law of %d parameters", families.Free(matched.Params))
	case families.Free(matched.Params) == 0:
		return object(noiseAlone)
	}
	found.choice = &Choice{t.Family.Name(), "run alone, the law carries each snapshot to the next within sampling noise"}
	found.final, err = t.from(found).beyondRounds()
	return found, err
}

// compactEnough reports whether an adequate law says something: with many parameters, any snapshots can be fitted.
func compactEnough(matched *families.Matched, check *families.LawCheck) bool {
	return matched.Chosen() <= tuned.TermsPerFeature*len(matched.Sigma) && check.Freedom >= tuned.TestsPerParameter*matched.Fitted
}

// brownianMotion chooses no drift, and leaves σ to the rounds. It passes on the objection to a compact law if the snapshots need a drift.
func brownianMotion(ctx context.Context, t Task) (Estimate, error) {
	found, reason := t.Start, t.Start.objection
	switch {
	case reason == singleRound || reason == noiseAlone:
	case hasInertia(t.Solver):
		reason += "; and the particles' own momentum takes the place of flexible drifts"
	case t.diffuses(ctx):
		reason = noiseAlone
	default:
		return found, ctx.Err()
	}
	found.family, found.choice, found.objection = families.Brownian{}, &Choice{families.Brownian{}.Name(), reason}, ""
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
	m.Data, m.ObservationNoise, m.support = cmp.Or(t.Start.measured.observations, t.Data), t.Start.measured.Noise, t.series.support
	check, err := m.runAlone(ctx)
	return err == nil && check.Adequate
}

const blendIsSafer = "; and a mean of flexible drifts is safer than any one of them"

func flexibleBlend(ctx context.Context, t Task) (Estimate, error) {
	return choosing(t.Family.(families.Auto).Blend, t.Start.objection+blendIsSafer, Refine{})(ctx, t)
}

// withoutSearch gives a blend, or the choice of a family, to an estimator that does not take those itself. For families.Auto
// it gets the blend if it can fit that, and else the compact family.
func withoutSearch(e Estimator) step {
	return func(ctx context.Context, t Task) (Estimate, error) {
		auto, chooses := t.Family.(families.Auto)
		switch {
		case !chooses:
			return ensemble(e)(ctx, t)
		case capabilitiesOf(e).has(TakesLargeFamilies):
			return choosing(auto.Blend, "the "+e.Name()+" estimator does not test a compact law"+blendIsSafer, e)(ctx, t)
		}
		return choosing(compactFamily(auto, t.Data.Dim()), "the "+e.Name()+" estimator fits no flexible drift", e)(ctx, t)
	}
}

package sb

import (
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Auto is the default estimator. It starts with Moments where the family and the options allow that, and goes on with Refine. In many dimensions it
// first tries Weak on a network or a linear law, and keeps a law that this finds.
// For families.Auto it takes a compact law if one is adequate, and else Brownian motion, a law that Weak finds, or a blend.
type Auto struct{}

// Name implements Estimator.
func (Auto) Name() string { return "auto" }

// Takes implements Capable.
func (Auto) Takes() Capability { return everything }

// Estimate implements Estimator.
func (a Auto) Estimate(ctx context.Context, t Task) (Estimate, error) { return t.Run(ctx, a) }

func auto(ctx context.Context, t Task) (Estimate, error) {
	first := Then{step(weakIfFound), unlessFinal(momentsIfNear)}.inTurn
	if _, chooses := t.Family.(families.Auto); chooses {
		first = firstAdequate(heldToLinks(compactLaw), heldToLinks(brownianMotion), step(linearByLinks), step(learnedLaw), step(flexibleBlend))
	}
	return Then{step(settleError), unlessFinal(reweighGroups), unlessFinal(first), step(releaseIfMissed), Refine{}}.inTurn(ctx, t)
}

// Choice is the family that a fit has taken for families.Auto, and why.
type Choice struct {
	Family string `json:"family"`
	Reason string `json:"reason"` // a clause
	// Approximate says that the family is a compact law that fails its test, but predicts left-out snapshots as well as a blend.
	Approximate bool `json:"approximate,omitempty"`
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
		t.Start.measured.Suspect = found.measured.Suspect
		return t.Start, err
	}
	return found, err
}

// beyondRounds reports whether the rounds could only spoil a matched start. In many dimensions their couplings mostly bridge the gaps
// between two samples, and a law that is stiff or has jumps cannot be fitted to Euler steps.
// They would also bring back the terms that vanish about a law's origin.
func (t Task) beyondRounds() (bool, error) {
	s, err := newSetup(t, true)
	if err != nil {
		return false, err
	}
	wide := t.Data.Dim() >= tuned.UnrefinedFeatures || !families.Small(t.Start.Params)
	jumps := false
	if s.law.Field != nil {
		switches, _ := s.law.Field.Switches()
		jumps = switches > 0
	}
	return (wide && t.Starts < 2) || s.series.implicit != nil || jumps || slices.ContainsFunc(t.Start.Match.Terms, families.Term.Vanishes), nil
}

const blendIsSafer = "; and a mean of flexible drifts is safer than any one of them"

func flexibleBlend(ctx context.Context, t Task) (Estimate, error) {
	return choosing(t.Family.(families.Auto).Blend, t.Start.objection+blendIsSafer, Refine{})(ctx, t.doubtingShares().weighed(t.Start.measured.Sampling))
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

package sb

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// Weak fits a family of any size to the weak form of its Fokker–Planck equation; see families.FitWeak. It needs no simulation and no
// bridges, and is as good in many dimensions as in few. It is accurate only if the snapshots resolve the motion, so Moments starts from it.
type Weak struct{}

// Name implements Estimator.
func (Weak) Name() string { return "weak" }

// Takes implements Capable.
func (Weak) Takes() Capability { return TakesLargeFamilies | TakesConditions | TakesWeights }

// Estimate implements Estimator.
func (w Weak) Estimate(ctx context.Context, t Task) (Estimate, error) { return t.Run(ctx, w) }

// weakOutcome is what an estimate keeps of a families.WeakFit.
type weakOutcome struct {
	SigmaAssumed bool `json:"sigma_assumed,omitempty"`
	Found        bool `json:"found,omitempty"` // Auto has taken it for the law; see confirmLaw

	shortfall families.Shortfall
}

func weakForm(ctx context.Context, t Task) (Estimate, error) {
	t.series.weakSigma = func() []float64 { return nil } // the fit makes its own estimate
	s, err := newSetup(t, false)
	if err != nil {
		return Estimate{}, err
	}
	found, data := t.Start, t.series.data
	opts := families.WeakOptions{
		Sigma: s.sigma.guess, SigmaGiven: t.givenSigma(1) != nil, SigmaPerFeature: t.SigmaPerFeature,
		Start: s.firstParams(), LawOnly: t.exactOnly, Seed: noiseFor(t.Seed, forMatch).Seed,
		Train: s.trainOptions(t.outsideRounds(Fitting, 1), 1, &found.Training),
	}
	if opts.Start == nil && !families.LearnsPrior(t.Family, data) { // otherwise the fit chooses the directions, which are among the scales
		opts.Start = s.law.Start
	}
	if !opts.SigmaGiven && survey.HasMixedUnits(data) {
		opts.Sigma, opts.SigmaPerFeature = survey.GuessSigma(data, true), true
	}
	fitted, err := families.FitWeak(ctx, t.Family, data, opts)
	if err != nil {
		return Estimate{}, err
	}
	found.Params, found.Sigma, found.Match, found.ran = fitted.Params, slices.Clone(fitted.Sigma), nil, []string{Weak{}.Name()}
	found.Stop, found.Converged = WeakForm, fitted.Converged
	found.weak = weakOutcome{SigmaAssumed: fitted.AssumedSigma != nil, shortfall: fitted.Shortfall}
	if found.weak.SigmaAssumed {
		found.Sigma = slices.Clone(fitted.AssumedSigma)
	}
	return found, nil
}

package sb

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/sb/internal/scatter"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// sigmaRule gives each round its σ: the one in the options, or an estimate.
type sigmaRule struct {
	estimated  bool
	perFeature bool      // each feature has its own estimate
	guess      []float64 // the given σ, or a guess from the spread of the data
	first      []float64 // of the first round
	atRest     bool      // the snapshots hardly change, and so give no reason to go below the guess
	byWidths   bool      // a law is near but not exact, so the widths of the clouds give the second round its σ
	least      []float64 // or nil
	byLinks    bool      // the clones show it
	pairs      int       // of particles that an estimate rests on, in all intervals
	seed       uint64
}

// newSigmaRule takes its scales from the data. With given, an earlier estimator's σ is kept, if it has found one.
func newSigmaRule(data *datasets.Data, t Task, given bool) sigmaRule {
	if known := t.givenSigma(data.Dim()); known != nil {
		return sigmaRule{guess: known, first: known}
	}
	guess, match := survey.GuessSigma(data, t.SigmaPerFeature), t.Start.Match
	switch {
	case t.links().spans != nil:
		rule := sigmaRule{estimated: true, byLinks: true, perFeature: t.SigmaPerFeature, guess: guess, first: guess}
		if first := t.Start.Sigma; first != nil {
			rule.first, rule.perFeature = first, t.SigmaPerFeature || slices.Max(first) > slices.Min(first)
		}
		return rule
	case given && t.Start.Sigma != nil:
		return sigmaRule{guess: guess, first: t.Start.Sigma}
	case isExact(match): // no round could estimate it better
		return sigmaRule{guess: guess, first: match.Sigma, perFeature: slices.Max(match.Sigma) > slices.Min(match.Sigma)}
	}
	if sigma := t.sigmaByWeakForm(); sigma != nil {
		return sigmaRule{guess: guess, first: sigma, perFeature: slices.Max(sigma) > slices.Min(sigma)}
	}
	rule := sigmaRule{estimated: true, perFeature: t.SigmaPerFeature, guess: guess, first: guess, atRest: survey.HardlyChange(data, Noise{}.each), seed: t.Seed}
	rule.byWidths = match != nil && t.From == nil
	if !t.trial { // in a trial each interval is halved only once
		rule.pairs = tuned.SigmaPairs
	}
	differ := func(sigma []float64) bool { return slices.Max(sigma) > tuned.SigmaRatio*slices.Min(sigma) }
	switch each := survey.GuessSigma(data, true); {
	case match != nil && differ(each) && (differ(match.Sigma) || families.Discovers(t.Family)):
		rule.perFeature, rule.guess, rule.first = true, each, each
	case match == nil && t.Start.Sigma != nil:
		rule.first = t.Start.Sigma
	case t.From != nil:
		rule.first = t.From.Sigma
		if !rule.perFeature && slices.Min(rule.first) != slices.Max(rule.first) {
			rule.first = slices.Repeat([]float64{math.Sqrt(vec.Dot(rule.first, rule.first) / float64(len(guess)))}, len(guess))
		}
	}
	if rule.least = t.leastSigma; rule.least != nil {
		rule.first = rule.bounded(slices.Clone(rule.first))
	}
	return rule
}

// bounded raises a σ to the least.
func (rule sigmaRule) bounded(sigma []float64) []float64 {
	for j, least := range rule.least {
		sigma[j] = max(sigma[j], least)
	}
	return sigma
}

// leastSigmaOfBlend is set by the spacing of the particles, in many dimensions. Under a lower σ, a coupling pairs them by the accidents of
// the samples, the parts learn those, and another seed gives other fates.
func (s *setup) leastSigmaOfBlend(ctx context.Context) ([]float64, error) {
	if !s.sigma.estimated || s.sigma.byLinks || s.Data.Dim() <= MostSearchedFeatures {
		return nil, nil
	}
	least, err := survey.SpacingSigma(ctx, s.series.sample(), survey.GuessSigma(s.series.data, s.SigmaPerFeature || survey.HasMixedUnits(s.series.data)))
	vec.Affine(least, least, tuned.SpacingFactor, 0)
	return least, err
}

// nextSigma spares a trial the estimates of a σ on its lower bound, which a better drift would only lower further.
func (r *refinement) nextSigma(ctx context.Context, solved *round) ([]float64, error) {
	sigma := solved.reference.Sigma
	if r.trial && solved.number > 2 && slices.Equal(sigma, r.sigma.least) {
		return sigma, nil
	}
	return r.sigma.next(ctx, solved)
}

// next returns the σ of the next round. An estimate replaces the current σ only if it differs enough to matter.
func (rule sigmaRule) next(ctx context.Context, r *round) (next []float64, err error) {
	sigma, change := r.reference.Sigma, 0.0
	if rule.byLinks {
		next = scaledSigma(sigma, r.origins.Scale)
	} else if rule.estimated {
		next, err = rule.byScatter(ctx, r)
	}
	if next == nil || err != nil {
		return sigma, err
	}
	next = rule.bounded(next)
	for j, s := range sigma {
		if next[j] = max(next[j], rule.guess[j]/tuned.SigmaFloor); rule.atRest {
			next[j] = max(next[j], rule.guess[j])
		}
		change = max(change, math.Abs(math.Log(next[j]/s)))
	}
	// The threshold rises with the rounds, so that an estimate that wavers cannot keep the fit from settling.
	if !(change > tuned.SigmaChange*(1+float64(r.number)/10)) {
		return sigma, nil
	}
	return next, nil
}

// byScatter estimates σ from the bridges, or returns nil. The steps of drawn paths would only give back the σ that drew them. So it measures
// how far coupled particles end from where the reference sends them, and divides by the same measure for snapshots simulated from the reference.
func (rule sigmaRule) byScatter(ctx context.Context, r *round) ([]float64, error) {
	each := make([]scatter.Scatter, len(r.problems))
	err := parallel.For(ctx, len(each), func(i int) (err error) {
		p, err := r.unweighted(ctx, i, rule.seed)
		if err != nil {
			return err
		}
		each[i], err = scatter.Measure(ctx, dynamics.SDE(p.Reference), p.Grid(), p.From, p.To, rule.pairs/max(len(each), tuned.SigmaIntervals),
			noiseFor(rule.seed, forSigma).Split(i).Rand())
		return err
	})
	if err != nil {
		return nil, err
	}
	next := scatter.Update(r.reference.Sigma, each, rule.perFeature)
	if next != nil && rule.byWidths && r.number == 1 {
		err = rule.widen(ctx, r, next)
	}
	return next, err
}

// widen raises σ to that under which the reference makes the clouds as wide as the next snapshots, wherever it puts their means.
// The scatter of few particles is mostly the gaps between them, and would leave σ near its guess.
func (rule sigmaRule) widen(ctx context.Context, r *round, sigma []float64) error {
	each := make([]scatter.Scatter, len(r.problems))
	err := parallel.For(ctx, len(each), func(i int) error {
		p, err := r.unweighted(ctx, i, rule.seed)
		if err == nil {
			each[i], err = scatter.Widening(dynamics.SDE(p.Reference), p.Grid(), p.From, p.To, noiseFor(rule.seed, forSigma).Split(i).Rand())
		}
		return err
	})
	for j, s := range scatter.ByWidths(r.reference.Sigma, each, rule.perFeature) {
		sigma[j] = max(sigma[j], s)
	}
	return err
}

// sigmaByWeakForm returns σ if the weak form determines it without a family. It is asked only in many dimensions, where the gaps between
// two samples hide the noise from the rounds. For Brownian motion, any drift is meant to count as noise.
func (t Task) sigmaByWeakForm() []float64 {
	if _, brownian := t.Family.(families.Brownian); brownian || t.trial || t.SigmaPerFeature || t.Data.Dim() <= MostSearchedFeatures || grows(t.Data) || t.Unbalanced > 0 {
		return nil
	}
	return t.series.weakSigma()
}

// assumesSigma reports a σ that was to be estimated, and that the snapshots do not determine. The rounds cannot, if the snapshots hardly
// change or if the gaps between two samples hide the noise.
func (r *refinement) assumesSigma(ctx context.Context, found Estimate) bool {
	switch matched := found.Match; {
	case r.givenSigma(1) != nil || r.fromFirstSnapshot(found) || r.sigma.byLinks:
		return false
	case found.Stop == WeakForm && (found.weak.SigmaAssumed || !r.sigma.estimated):
		return found.weak.SigmaAssumed
	case matched != nil && slices.Equal(matched.Sigma, found.Sigma):
		return matched.SigmaErrors != nil && slices.Sorted(slices.Values(matched.SigmaErrors))[len(matched.SigmaErrors)/2] > 1./tuned.StandardErrors
	case slices.Equal(r.sigmaByWeakForm(), found.Sigma) || (!r.sigma.estimated && found.blend == nil):
		return false
	case (found.blend != nil && found.blend.AtLeastSigma) || survey.HardlyChange(r.series.data, Noise{}.each):
		return true
	}
	p := r.history.best.problems[len(r.history.best.problems)/2]
	measured, err := scatter.Measure(ctx, dynamics.SDE(p.Reference), p.Grid(), p.From, p.To, 0, noiseFor(r.Seed, forSigma).Rand())
	return err == nil && (measured.Expected == nil || vec.Sum(measured.Expected) > tuned.SamplingGaps*float64(len(measured.Expected)))
}

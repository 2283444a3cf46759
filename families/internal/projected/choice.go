package projected

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Result is a fitted law.
type Result struct {
	Params       autodiff.Params
	Sigma        []float64
	SigmaAssumed bool
	Shortfall
}

// Best gives a trial to each fit of one sample, completes those that are not far behind, and returns the likeliest. With lawOnly, a fit leaves off after
// the trial once it keeps missing most of the change of shape.
func Best(ctx context.Context, all []*Fit, lawOnly bool) (r Result, err error) {
	for _, f := range all {
		f.lawOnly = lawOnly
	}
	fits, err := race(ctx, slices.Clone(all), tuned.TrialPasses)
	if err != nil {
		return r, err
	}
	r.SigmaAssumed = !fits[0].given
	if !fits[0].hopeless() {
		if fits, err = race(ctx, fits, tuned.MostPasses); err == nil && !fits[0].given && !fits[0].hopeless() {
			r.SigmaAssumed, err = fits[0].settleSigma(ctx)
		}
		if err != nil {
			return r, err
		}
	}
	f := fits[0]
	r.Params, r.Sigma, r.Missed = f.moments.Params().Clone(), f.law.Noise.Sigma, f.missed()
	o, err := f.judgedBy(ctx, all)
	changed := max(o.changed.ofOutline(), f.tests.outlineNoise())
	r.residual, r.standardError = o.left.ofOutline()/changed, f.tests.outlineNoise()*math.Sqrt(float64(len(all)))/changed
	r.spent = f.moments.Determined() / changed
	return r, err
}

// race runs the fits for up to so many passes, and returns them from the likeliest on, without those that are far behind.
func race(ctx context.Context, fits []*Fit, passes int) ([]*Fit, error) {
	for i, f := range fits {
		if err := f.run(ctx, passes); err != nil {
			return nil, err
		} else if f.training.stopped() {
			fits = fits[:i+1]
			break
		}
	}
	scores := map[*Fit]float64{}
	for _, f := range fits {
		o, err := f.judgedBy(ctx, fits)
		if err != nil {
			return nil, err
		}
		// This is Akaike's criterion. Far below zero, it only says that the law is so rough that its sampling error cannot be measured.
		scores[f] = math.Abs(o.left.ofShape() + 2*f.moments.Determined())
	}
	slices.SortStableFunc(fits, func(a, b *Fit) int { return cmp.Compare(scores[a], scores[b]) })
	limit := tuned.FarBehind * scores[fits[0]]
	return slices.DeleteFunc(fits, func(f *Fit) bool { return scores[f] > limit }), nil
}

// judgedBy adds up the outcomes of the law under the tests of some fits, which include its own. Those alone are blind to some of its faults.
func (f *Fit) judgedBy(ctx context.Context, fits []*Fit) (total Outcome, err error) {
	total = f.outcome
	for _, other := range fits {
		if other == f {
			continue
		}
		law := f.law
		law.Noise.Given = true
		if law.Defects, err = other.tests.Defects(ctx, f.field, law.Noise, f.seed); err != nil {
			return total, err
		}
		form, err := other.tests.NewForm(law)
		if err != nil {
			return total, err
		}
		o := form.Judge(law.Drift)
		for kind := range classes {
			total.changed[kind], total.left[kind] = total.changed[kind]+o.changed[kind], total.left[kind]+o.left[kind]
		}
	}
	return total, nil
}

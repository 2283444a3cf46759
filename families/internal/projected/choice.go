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
	Missed       float64 // the share of the change of shape that it leaves
	Exact        bool    // that is within sampling noise
}

// Best gives a trial to each fit of one sample, completes those that are not far behind, and returns the likeliest. With lawOnly, it leaves off after
// the trial if the likeliest misses most of the change of shape.
func Best(ctx context.Context, fits []*Fit, lawOnly bool) (r Result, err error) {
	if fits, err = race(ctx, fits, tuned.TrialPasses); err != nil {
		return r, err
	}
	if missed, _ := fits[0].missed(); lawOnly && missed > tuned.HopelessShape {
		return fits[0].result(!fits[0].given), nil
	}
	if fits, err = race(ctx, fits, tuned.MostPasses); err != nil {
		return r, err
	}
	assumed := false
	if !fits[0].given {
		assumed, err = fits[0].settleSigma(ctx)
	}
	return fits[0].result(assumed), err
}

func (f *Fit) result(sigmaAssumed bool) Result {
	missed, exact := f.missed()
	return Result{f.moments.Params().Clone(), f.law.Noise.Sigma, sigmaAssumed, missed, exact}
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
		var err error
		if scores[f], err = f.akaike(ctx, fits); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(fits, func(a, b *Fit) int { return cmp.Compare(scores[a], scores[b]) })
	limit := tuned.FarBehind * scores[fits[0]]
	return slices.DeleteFunc(fits, func(f *Fit) bool { return scores[f] > limit }), nil
}

// akaike returns that criterion. The law is judged by the tests of all the fits, since its own are blind to some of its faults.
func (f *Fit) akaike(ctx context.Context, fits []*Fit) (_ float64, err error) {
	total := f.outcome.left.ofShape() + 2*f.moments.Determined()
	for _, other := range fits {
		if other == f {
			continue
		}
		law := f.law
		law.Noise.Given = true
		if law.Defects, err = other.tests.Defects(ctx, f.field, law.Noise, f.seed); err != nil {
			return 0, err
		}
		form, err := other.tests.NewForm(law)
		if err != nil {
			return 0, err
		}
		total += form.Judge(law.Drift).left.ofShape()
	}
	// Far below zero, it only says that the law is so rough that its sampling error cannot be measured.
	return math.Abs(total), nil
}

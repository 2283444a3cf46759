package families

import (
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// pairwise matches each pair of neighbouring snapshots: it carries one to the time of the next.
func (m matcher) pairwise(ctx context.Context) (*Matched, error) {
	if m.ObservationNoise != nil {
		m.series = m.series.WithErrors(m.ObservationNoise)
	}
	if searches(m.family) {
		return m.search(ctx)
	}
	return m.fit(ctx)
}

// first returns a fit without a law, at the first σ.
func (m matcher) first() match.Fit {
	f := match.Fit{Noise: m.noise, Sigma: m.noise.Guess}
	if m.Near != nil && len(m.Near.Sigma) == len(f.Sigma) && !f.Given {
		f.Sigma, f.Pooled = m.Near.Sigma, !m.SigmaPerFeature && slices.Min(m.Near.Sigma) == slices.Max(m.Near.Sigma)
	}
	return f
}

// mayPool reports whether the fit is to choose between one σ and one for each feature. Features of very different widths do not share one.
func (m matcher) mayPool() bool {
	return slices.Max(m.noise.Guess) < tuned.SigmaRatio*slices.Min(m.noise.Guess) && !m.noise.Given && !m.SigmaPerFeature && !m.first().Pooled && m.series.Dim > 1
}

// fit searches for the best values of a family that has its terms.
func (m matcher) fit(ctx context.Context) (*Matched, error) {
	s := &valueSearch{matcher: m, template: m.first()}
	var err error
	if s.template.Law, err = m.law(m.family, m.Start); err != nil {
		return nil, err
	}
	if err := s.run(ctx); err != nil {
		return nil, err
	}
	result, err := m.resultOf(ctx, *s.final, m.Start)
	if err != nil {
		return nil, err
	}
	result.RunsAway = s.adequate && s.runsAway(ctx)
	if result.Tried = s.tried; s.alternative != nil {
		result.Alternative = unpacked(m.Start, s.alternative)
	}
	// Gains can take up a measurement error, and so hide it from its test. Where they are hard to believe, the fit without them is asked too.
	if s.withoutBatches != nil && result.BatchEffect.Unconfirmed() > tuned.BelievedBatchEffect && !result.SuspectError() {
		plain, err := m.resultOf(ctx, *s.withoutBatches, m.Start)
		if err == nil && plain.SuspectError() {
			result.ErrorScore = plain.ErrorScore
		}
		return result, match.UnlessFailed(err)
	}
	return result, nil
}

// resultOf returns the match of a final estimate, whose parameters are like the given ones.
func (m matcher) resultOf(ctx context.Context, e match.Estimate, like autodiff.Params) (result *Matched, err error) {
	result = m.newMatched(e.Fit)
	result.Params, result.Precision, result.SigmaErrors = unpacked(like, e.Theta), e.Precision(), e.SigmaErrors()
	if result.CrossFitted = e.CrossFitted; len(result.Precision) != len(e.Theta)*len(e.Theta) || !vec.Finite(result.Precision) {
		return nil, ErrNoMatch
	}
	// With few moments for each parameter, the law could as well have taken up an error, or be excused by one.
	if m.ObservationNoise == nil && e.Scaling == nil && !m.series.Resampled && m.series.Moments >= tuned.TestsPerParameter*result.Fitted {
		result.ErrorScore, err = e.ErrorScore(ctx)
	}
	return result, err
}

// law returns a family as matching sees it: in its packed parameters, under a wide prior about the given ones.
func (m matcher) law(f Family, params autodiff.Params) (match.Law, error) {
	field, err := Compile(f, params, m.series.Dim)
	centre := train.Pack(params)
	return match.Law{
		Centre: centre, Deviation: slices.Repeat([]float64{tuned.ParameterPrior}, len(centre)),
		Fields: func(theta []float64) (drift, _ *autodiff.Field) {
			drift, _ = field.With(unpacked(params, theta)) // it refuses only values that are not finite
			return drift, nil
		},
	}, err
}

// regress fits a family to the splines. If that fails, it returns the start.
func (m matcher) regress(ctx context.Context, f Family, start autodiff.Params, v match.Velocities) (autodiff.Params, error) {
	domain := m.domain
	domain.Noise = domain.Spread
	steps := Steps{
		Points: v.Points, Times: v.Times, Velocities: v.Values, Weights: slices.Repeat([]float64{1}, len(v.Times)), Conditions: v.Conditions, Gaps: v.Gaps,
	}
	params, err := Fit(ctx, f, start, domain, steps, train.Options{Optimizer: train.LBFGS{Tolerance: tuned.StartTolerance}})
	if errors.Is(err, train.ErrDiverged) {
		return start, nil
	} else if err != nil {
		return nil, err
	}
	return revived(params, start), nil
}

// revived raises the positive parameters that have gone nearly to zero, where no gradient would bring them back.
func revived(params, start autodiff.Params) autodiff.Params {
	for i, p := range params {
		for j := 0; j < len(p.Value) && p.Positive; j++ {
			p.Value[j] = max(p.Value[j], 1e-2*start[i].Value[j])
		}
	}
	return params
}

package families

import (
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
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

// mayPool reports whether the fit is to choose between one σ and one for each feature.
func (m matcher) mayPool() bool {
	return !m.noise.Given && !m.SigmaPerFeature && !m.first().Pooled && m.series.Dim > 1
}

// fit tries each start until one is exact, and keeps the best.
func (m matcher) fit(ctx context.Context) (*Matched, error) {
	law, err := m.law(m.family, m.Start)
	if err != nil {
		return nil, err
	}
	starts, err := m.starts(ctx)
	if err != nil {
		return nil, err
	}
	fit, best := m.first(), match.Fit{}
	fit.Law = law
	for i := 0; i < len(starts) && (best.Criterion == nil || !best.Criterion.Exact()); i++ {
		m.Progress(float64(i) / float64(len(starts)))
		fit.Theta = train.Pack(starts[i])
		settled, err := fit.Settle(ctx, m.series.NewSimulator(tuned.RoughPaths))
		if err != nil && !match.Failed(err) {
			return nil, err
		} else if err == nil && (best.Criterion == nil || settled.Criterion.Misfit < best.Criterion.Misfit) {
			best = settled
		}
	}
	if best.Criterion == nil {
		return nil, ErrNoMatch
	}
	if m.mayPool() {
		best, err = best.Pool(ctx)
	}
	if err == nil && best.Criterion.Exact() {
		best, err = best.Polish(ctx)
	}
	if err != nil {
		return nil, err
	}
	result := newMatched(best)
	result.Params = unpacked(m.Start, best.Theta)
	return result, m.measure(ctx, result, best)
}

// measure adds what follows from the slopes at the result.
func (m matcher) measure(ctx context.Context, result *Matched, fit match.Fit) (err error) {
	// With few moments for each parameter, the law could as well have taken up an error, or be excused by one.
	tested := m.ObservationNoise == nil && !m.series.Resampled && m.series.Moments >= tuned.TestsPerParameter*result.Fitted
	if result.Precision, err = fit.Precision(ctx); err == nil && tested {
		result.ErrorScore, err = fit.ErrorScore(ctx)
	}
	return err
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

// starts returns the family as fitted to the velocities of splines through the snapshots, and its own start.
func (m matcher) starts(ctx context.Context) ([]autodiff.Params, error) {
	if m.Near != nil || Free(m.Start) == 0 {
		return []autodiff.Params{m.Start}, nil
	}
	splines, err := m.series.Splines(ctx)
	if err != nil {
		return nil, err
	}
	regressed, err := m.regress(ctx, m.family, m.Start, splines)
	return []autodiff.Params{regressed, m.Start}, err
}

// regress fits a family to the splines. If that fails, it returns the start.
func (m matcher) regress(ctx context.Context, f Family, start autodiff.Params, v match.Velocities) (autodiff.Params, error) {
	domain := m.domain
	domain.Noise = domain.Spread
	steps := Steps{
		Points: v.Points, Times: v.Times, Velocities: v.Values, Weights: slices.Repeat([]float64{1}, len(v.Times)), Conditions: v.Conditions,
	}
	params, err := Fit(ctx, f, start, domain, steps, train.Options{Optimizer: train.LBFGS{Tolerance: tuned.StartTolerance}})
	if errors.Is(err, train.ErrDiverged) {
		return start, nil
	} else if err != nil {
		return nil, err
	}
	for i, p := range params { // a positive parameter that has gone to zero has no gradient to bring it back
		for j := 0; j < len(p.Value) && p.Positive; j++ {
			p.Value[j] = max(p.Value[j], 1e-2*start[i].Value[j])
		}
	}
	return params, nil
}

package families

import (
	"cmp"
	"context"
	"errors"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/chain"
	"github.com/sbirr/sbirr/families/internal/match"
)

// latent matches snapshots that are not the whole, true state, or a law with a noise of its own.
func (m matcher) latent(ctx context.Context) (*Matched, error) {
	switch unseen := len(HiddenOf(m.family))+len(DerivedOf(m.family)) > 0; {
	case unseen && m.Near == nil:
		return m.withEitherSign(ctx)
	case unseen || (m.Near != nil && m.Near.Latent != nil && !searches(m.family)):
		return m.fromStart(ctx, m.Start)
	}
	// Between neighbours a match is quick and finds its way from afar, even if it mistakes the noise.
	m.ExactOnly = false
	first, err := m.pairwise(ctx)
	var whole *Matched
	switch {
	case errors.Is(err, ErrNoMatch) && !searches(m.family):
		return m.fromStart(ctx, m.Start)
	case err != nil:
		return nil, err
	case !searches(m.family):
		whole, err = m.fromStart(ctx, first.Params)
	case m.EstimateObservationNoise:
		whole, err = m.searchWithError(ctx, first)
	default:
		whole, err = m.prune(ctx, first)
	}
	if err == nil && whole.ObservationNoise == nil && !NeedsSimulation(m.family) {
		first.ErrorScore = 0 // the better test has found none, so the first match has left nothing out
		first.PossibleError, first.PossibleBias = whole.PossibleError, whole.PossibleBias
		return first, nil
	}
	return whole, err
}

// withEitherSign matches from the first snapshot. If the law does not hold, and some of its values per particle were only assumed to be
// positive, it tries normal ones too.
func (m matcher) withEitherSign(ctx context.Context) (*Matched, error) {
	first, err := m.fromStart(ctx, m.Start)
	family, assumed := signed(m.family)
	if !assumed || match.UnlessFailed(err) != nil || (err == nil && first.Latent.Check.Adequate) {
		return first, err
	}
	other, errOther := m.withFamily(ctx, family)
	if errOther == nil && (first == nil || other.Latent.Check.Adequate || other.Misfit < first.Misfit/2) {
		other.Latent.Signed = true
		return other, nil
	}
	return first, cmp.Or(err, match.UnlessFailed(errOther))
}

// withFamily is fromStart for other equations, from their own start.
func (m matcher) withFamily(ctx context.Context, f Equations) (_ *Matched, err error) {
	m.family = f
	if m.Start, err = f.Params(m.domain, nil); err != nil {
		return nil, err
	}
	return m.fromStart(ctx, m.Start)
}

// fromStart matches the family from the first snapshot, beginning at the given parameters.
func (m matcher) fromStart(ctx context.Context, params autodiff.Params) (*Matched, error) {
	problem, err := m.chainProblem(params)
	if err != nil {
		return nil, err
	}
	fitted, err := chain.Fit(ctx, problem)
	if err != nil {
		return nil, err
	}
	check, err := checkRun(ctx, fitted.ToTest, m.domain, CheckOptions{Fitted: fitted.Fit.Free()})
	if err != nil {
		return nil, err
	}
	result := m.newMatched(fitted.Fit)
	result.Params, result.Sigma, result.Precision = fitted.Params, fitted.Sigma, fitted.Precision
	result.ObservationNoise, result.PossibleError, result.SigmaErrors = fitted.Errors, fitted.PossibleErrors, fitted.SigmaErrors
	result.Latent = &Latent{Starts: fitted.Starts, HiddenSpread: fitted.HiddenSpread, NonNegative: fitted.NonNegative, Skews: fitted.Skews, Check: check}
	if covariance := result.Covariance(m.family, m.domain.Features); covariance != nil && fitted.PossibleShifts != nil {
		result.PossibleBias = covariance.greatestChange(fitted.PossibleShifts)
	}
	return result, nil
}

func (m matcher) chainProblem(params autodiff.Params) (p chain.Problem, err error) {
	p = chain.Problem{
		Params: params, Prior: m.Start, Others: otherEdges(m.family, m.Start, m.domain),
		Data: m.data, Design: m.design, Batches: m.batches, Series: m.series, Mean: m.domain.Mean, FirstTime: m.domain.Start, MiddleTime: m.domain.middle(),
		Noise: m.noise, SigmaPerFeature: m.SigmaPerFeature, Errors: m.ObservationNoise, EstimateErrors: m.EstimateObservationNoise,
		LeastStarts: m.Starts, Seed: m.Seed, Progress: m.Progress,
	}
	for _, hidden := range HiddenOf(m.family) {
		p.Varies = append(p.Varies, hidden.Varies)
	}
	if m.Near != nil && m.Near.Latent != nil {
		p.Near = new(m.Near.chainValues())
	}
	p.Graphs, err = compileAll(m.family, params, m.series.Dim, nil)
	return p, err
}

// chainValues returns the numbers of a match that is Latent.
func (m *Matched) chainValues() chain.Values {
	return chain.Values{
		Params: m.Params, Sigma: m.Sigma, Errors: m.ObservationNoise, HiddenSpread: m.Latent.HiddenSpread, Starts: m.Latent.Starts,
		Skews: m.Latent.Skews,
	}
}

// compileAll compiles the drift, the observation and the noise.
func compileAll(f Family, params autodiff.Params, dim int, nonNegative []int) (g chain.Graphs, err error) {
	var errs [3]error
	if e, ok := f.(Equations); ok {
		e.statesOnly = true
		f = e
	}
	g.Drift, errs[0] = Compile(f, params, dim)
	g.Observation, errs[1] = CompileObservation(f, params, dim, nil)
	g.Diffusion, errs[2] = CompileNoise(f, params, dim, nonNegative)
	return g, errors.Join(errs[:]...)
}

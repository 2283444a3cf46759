package families

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/chain"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Latent is what a match from the first snapshot knows besides the law.
type Latent struct {
	// Starts has the mean and the Cholesky factor of the true features at the first snapshot of each fitted condition.
	Starts []match.Start `json:"starts"`
	// HiddenSpread is how far the first value of each hidden variable differs between particles.
	HiddenSpread []float64 `json:"hidden_spread,omitempty"`
	NonNegative  []int     `json:"non_negative,omitempty"` // see Diffusion
	Check        *LawCheck `json:"check"`
}

// latent matches snapshots that are not the whole, true state, or a law with a noise of its own.
func (m matcher) latent(ctx context.Context) (*Matched, error) {
	if len(HiddenOf(m.family)) > 0 || (m.Near != nil && m.Near.Latent != nil && !searches(m.family)) {
		return m.fromStart(ctx, m.Start)
	}
	// Between neighbours a match is quick and finds its way from afar, even if it mistakes the noise.
	m.ExactOnly = false
	first, err := m.plain(ctx)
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
	check, err := checkRun(ctx, fitted.ToTest, m.domain, fitted.Fit.Free())
	if err != nil {
		return nil, err
	}
	result := describe(fitted.Fit)
	result.Params, result.Sigma, result.Precision = fitted.Params, fitted.Sigma, fitted.Precision
	result.ObservationNoise, result.PossibleError = fitted.Errors, fitted.PossibleErrors
	result.Latent = &Latent{Starts: fitted.Starts, HiddenSpread: fitted.HiddenSpread, NonNegative: fitted.NonNegative, Check: check}
	if covariance := result.Covariance(m.family, m.domain.Features); covariance != nil && fitted.PossibleShifts != nil {
		result.PossibleBias = covariance.greatestChange(fitted.PossibleShifts)
	}
	return result, nil
}

func (m matcher) chainProblem(params autodiff.Params) (p chain.Problem, err error) {
	p = chain.Problem{
		Params: params, Prior: m.Start,
		Data: m.data, Series: m.series, Mean: m.domain.Mean, FirstTime: m.domain.Start, MiddleTime: m.domain.middle(),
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
	}
}

// prune fits the terms of a search from the first snapshot. That tells more of each term, so any that is no longer worth its place goes.
func (m matcher) prune(ctx context.Context, found *Matched) (*Matched, error) {
	family, params, terms, rivals := m.family, found.Params, found.Terms, found.Rivals
	for m.Near = nil; ; {
		m.family = (&Matched{Terms: terms, Features: found.Features}).Family(family)
		var err error
		if m.Start, err = m.family.Params(m.domain, nil); err != nil {
			return nil, err
		}
		for _, p := range m.Start {
			copy(p.Value, params.Value(p.Name))
		}
		result, err := m.fromStart(ctx, m.Start)
		if err != nil {
			return nil, err
		}
		result.Terms, result.Features, result.Rivals = Found(m.family, result.Params), found.Features, rivals
		weakest := m.weakest(result)
		if weakest < 0 {
			return result, nil
		}
		params, terms, rivals = result.Params, slices.Delete(slices.Clone(result.Terms), weakest, weakest+1), nil
	}
}

// price is what one more number must take off the χ², by Schwarz's criterion.
func (m matcher) price() float64 { return math.Log(float64(m.series.Particles)) }

// weakest returns the term that would cost the χ² least to drop, if that is less than its price, or else −1.
func (m matcher) weakest(result *Matched) int {
	weakest, least, covariance := -1, m.price(), result.Covariance(m.family, result.Features)
	for i := 0; i < len(result.Terms) && covariance != nil && result.Exact; i++ {
		t := result.Terms[i]
		if z := t.Coefficient / covariance.StandardError(map[string]float64{t.Name(): 1}); z*z < least {
			weakest, least = i, z*z
		}
	}
	return weakest
}

// searchWithError finds terms and the observation noise in turn, and keeps the best of the laws that it meets. Raw is what a search has
// found without any. That may well be exact, for a few wrong terms can mimic the error.
func (m matcher) searchWithError(ctx context.Context, raw *Matched) (*Matched, error) {
	const turns, alike = 3, 0.02
	score := func(c *Matched) float64 { return c.Latent.Check.ChiSquared + m.price()*float64(c.Fitted) }
	best, err := m.prune(ctx, raw)
	if err != nil && !errors.Is(err, ErrNoMatch) {
		return nil, err
	}
	// The thinnest of several snapshots is thinner than the error by chance.
	sizes := m.series.LargestErrors()
	vec.Affine(sizes, sizes, 1.1, 0)
	for range turns {
		known := m
		known.ObservationNoise = sizes
		found, err := known.plain(ctx)
		if err == nil {
			found, err = m.prune(ctx, found)
		}
		if err != nil && !errors.Is(err, ErrNoMatch) {
			return nil, err
		}
		if err == nil && (best == nil || cmp.Or(cmp.Compare(found.Misfit, best.Misfit), cmp.Compare(score(found), score(best))) < 0) {
			best = found
		}
		if best == nil {
			return nil, ErrNoMatch
		}
		if best.ObservationNoise == nil || slices.EqualFunc(sizes, best.ObservationNoise, func(a, b float64) bool { return math.Abs(a/b-1) < alike }) {
			break
		}
		sizes = best.ObservationNoise
	}
	return best, nil
}

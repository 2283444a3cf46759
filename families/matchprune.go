package families

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// prune fits the terms of a search from the first snapshot. That tells more of each term, so any that is no longer worth its place goes.
func (m matcher) prune(ctx context.Context, found *Matched) (*Matched, error) {
	family, params, terms, rivals := m.family, found.Params, found.Terms, found.Rivals
	for m.Near = nil; ; {
		m.family = (&Matched{Terms: terms, Noises: found.Noises, Features: found.Features, Units: found.Units}).Family(family)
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
		result.takeTerms(m.family, rivals)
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
	weakest, least, covariance := -1, m.price(), result.withResponsesHeld().Covariance(m.family, result.Features)
	for i := 0; i < len(result.Terms) && covariance != nil && result.Exact; i++ {
		t := result.Terms[i]
		if z := t.Coefficient / covariance.standardErrorOf(t.Name()); z*z < least && !t.Implied {
			weakest, least = i, z*z
		}
	}
	return weakest
}

// withResponsesHeld returns the match as if the shapes of its terms in the inputs were known. Where the doses stop short of saturation, a
// response's height and its K trade off, so that the height alone seems no different from zero although the response is beyond doubt.
func (m *Matched) withResponsesHeld() *Matched {
	const known = 1e12 // the factor on a precision
	held, at, free := *m, 0, Free(m.Params)
	held.Precision = slices.Clone(m.Precision)
	for _, p := range m.Params {
		isShape := func(t Term) bool { return t.Inputs != nil && strings.Contains(p.Name, t.shapeName("")) }
		if len(held.Precision) == free*free && slices.ContainsFunc(m.Terms, isShape) {
			held.Precision[at*(free+1)] *= known
		}
		at += Free(autodiff.Params{p})
	}
	return &held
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
		found, err := known.pairwise(ctx)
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

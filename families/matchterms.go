package families

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/families/internal/discover"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// search finds the terms of the family's Discover.
func (m matcher) search(ctx context.Context) (*Matched, error) {
	problem, err := m.problem(ctx)
	if err != nil {
		return nil, err
	}
	laws, err := discover.Search(ctx, problem)
	if err != nil {
		return nil, err
	}
	result := newMatched(laws[0].Fit)
	result.Terms = m.termsOf(laws[0], problem.Candidates)
	for _, law := range laws[1:] {
		result.Rivals = append(result.Rivals, Rival{Terms: m.termsOf(law, problem.Candidates), Excess: law.Score - laws[0].Score})
	}
	result.Features = m.domain.Features
	if result.Params, err = result.Family(m.family).Params(m.domain, nil); err != nil {
		return nil, err
	}
	if sum, ok := m.family.(Sum); ok && problem.KnownDrift != nil {
		for i, p := range partOf(result.Params, knownPlace(sum)) {
			copy(p.Value, laws[0].Known[i].Value)
		}
	}
	fit := laws[0].Fit
	if fit.Law, err = m.law(result.Family(m.family), result.Params); err != nil {
		return nil, err
	}
	fit.Theta = fit.Centre
	return result, m.measure(ctx, result, fit)
}

func (m matcher) problem(ctx context.Context) (p discover.Problem, err error) {
	if snapshots := m.series.Snapshots; m.series.Particles < tuned.DiscoverParticles*snapshots {
		return p, fmt.Errorf("discover needs about %d particles in a snapshot or more, to tell a term from chance, and these have %.1f; "+
			"pool nearby times, or write the equations", tuned.DiscoverParticles, float64(m.series.Particles)/float64(snapshots))
	}
	p = discover.Problem{Series: m.series, First: m.first(), MayPool: m.mayPool(), ExactOnly: m.ExactOnly, Progress: m.Progress}
	if p.Candidates, err = m.candidates(); err != nil {
		return p, err
	}
	if p.Splines, err = m.series.Splines(ctx); err != nil {
		return p, err
	}
	known, _, err := knownPart(m.family, m.domain.Features)
	if err != nil {
		return p, err
	}
	if known != nil {
		place := knownPlace(m.family.(Sum))
		p.KnownDrift, p.Known = known.Drift, partOf(m.Start, place)
		if m.Near != nil {
			p.KnownAlone = partOf(m.Near.Params, place)
		} else if p.KnownAlone, err = m.regress(ctx, known, p.Known, p.Splines); err != nil {
			return p, err
		}
	}
	if m.Near != nil {
		p.Near = m.asCandidates(m.Near.Terms, p.Candidates)
	}
	return p, nil
}

func (m matcher) candidates() (candidates []discover.Candidate, err error) {
	family, _ := discoverIn(m.family)
	given, usual, err := family.given(m.domain.Features)
	if err != nil {
		return nil, err
	}
	if usual {
		values := make([][]float64, m.domain.Dim())
		for j := range values {
			values[j] = mat.Col(nil, j, m.domain.Points)
		}
		if candidates, err = discover.Usual(m.domain.Features, values); err != nil {
			return nil, err
		}
	}
	all := discover.WithGiven(candidates, given, m.domain.extent())
	points, middle := cloud.Flat(m.domain.Points), m.domain.middle()
	for _, c := range all[len(candidates):] {
		if err := c.CheckAt(points, slices.Repeat([]float64{middle}, len(points)/m.domain.Dim())); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (m matcher) termsOf(law discover.Law, candidates []discover.Candidate) []Term {
	terms := make([]Term, len(law.Terms))
	for i, t := range law.Terms {
		c := candidates[t.Candidate]
		terms[i] = Term{Feature: m.domain.Features[t.Equation], Form: c.String(), Coefficient: t.Coefficient, Positive: c.Positive()}
		for k, value := range t.Shape {
			terms[i].Shape = append(terms[i].Shape, Shape{c.Parameters[k].Name, value})
		}
	}
	return terms
}

// asCandidates is the inverse of termsOf. It leaves out a term that is not a candidate.
func (m matcher) asCandidates(terms []Term, candidates []discover.Candidate) []discover.Term {
	found := []discover.Term{}
	for _, t := range terms {
		own := discover.Term{
			Candidate: slices.IndexFunc(candidates, func(c discover.Candidate) bool { return c.String() == t.Form }),
			Equation:  slices.Index(m.domain.Features, t.Feature), Coefficient: t.Coefficient,
		}
		for _, p := range t.Shape {
			own.Shape = append(own.Shape, p.Value)
		}
		if own.Candidate >= 0 && own.Equation >= 0 {
			found = append(found, own)
		}
	}
	return found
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
		if z := t.Coefficient / covariance.standardErrorOf(t.Name()); z*z < least {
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

package families

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/families/internal/discover"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// fewestToSearch is the mean number of particles in a snapshot below which their noise cannot be estimated.
const fewestToSearch = 8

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
	result := describe(laws[0].Fit)
	result.Terms = m.termsOf(laws[0], problem.Candidates)
	for _, law := range laws[1:] {
		result.Rivals = append(result.Rivals, Rival{Terms: m.termsOf(law, problem.Candidates), Excess: law.Score - laws[0].Score})
	}
	result.Features = m.domain.Features
	if result.Params, err = result.Family(m.family).Params(m.domain, nil); err != nil {
		return nil, err
	}
	if sum, ok := m.family.(Sum); ok && problem.KnownDrift != nil {
		for i, p := range partOf(result.Params, 1-slices.IndexFunc(sum, Discovers)) {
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
	if snapshots := m.series.Snapshots; m.series.Particles < fewestToSearch*snapshots {
		return p, fmt.Errorf("discover needs about %d particles in a snapshot or more, to tell a term from chance, and these have %.1f; "+
			"pool nearby times, or write the equations", fewestToSearch, float64(m.series.Particles)/float64(snapshots))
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
		place := 1 - slices.IndexFunc(m.family.(Sum), Discovers)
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

package families

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/discover"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
)

// search finds the terms of the family's Discover. A law is sparse only about its own origin, which a scale such as Kelvin hides. So if
// zero is far from the data, or gives no exact law with few terms, the monomials also count from the data's centre. That must
// fit clearly better, since zero is the likelier origin.
func (m matcher) search(ctx context.Context) (result *Matched, err error) {
	best := math.Inf(1)
	for _, origins := range m.origins() {
		found, score, errOwn := m.searchFrom(ctx, origins)
		if errOwn != nil && !errors.Is(errOwn, ErrNoMatch) {
			return nil, errOwn
		} else if err = errOwn; err == nil && (result == nil || (found.Exact && (!result.Exact || score < best-tuned.RivalMargin))) {
			result, best = found, score
		}
		if result != nil && result.Exact && result.sparse() {
			break
		}
	}
	if result == nil {
		return nil, err
	}
	return result, nil
}

// sparse reports whether a law has few terms. Each feature may have one more that reads an input.
func (m *Matched) sparse() bool {
	dim, inInputs := len(m.Features), slices.DeleteFunc(slices.Clone(m.Terms), func(t Term) bool { return t.Inputs == nil })
	return m.Chosen() <= tuned.SparseTerms*dim+min(len(inInputs), dim)
}

// units returns those of the family's Discover.
func (m matcher) units() *Units {
	family, _ := discoverIn(m.family)
	return family.Units
}

// inFile returns the domain's points in those units.
func (m matcher) inFile() *mat.Dense {
	points := mat.DenseCopyOf(m.domain.Points)
	for i := range points.RawMatrix().Rows {
		points.SetRow(i, m.units().Point(points.RawRowView(i)))
	}
	return points
}

// searchFrom returns the best law with the given origins, and its score.
func (m matcher) searchFrom(ctx context.Context, origins []float64) (*Matched, float64, error) {
	problem, err := m.problem(ctx, origins)
	if err != nil {
		return nil, 0, err
	}
	searcher := discover.NewSearcher(problem)
	laws, err := searcher.Search(ctx)
	if err != nil {
		return nil, 0, err
	}
	result, err := m.finishSearch(ctx, problem, laws)
	if err == nil && !result.Exact && result.BatchEffect == nil && laws[0].Fit.Criterion.HasBatches() {
		// The terms were chosen beside effects that have not stood. A law that is exact without any has lost to them, and only fits chance.
		m.batches = match.BatchesAbsent
		var other *Matched
		others, err := searcher.WithoutBatches(ctx, inputsRead(result.Terms) == nil)
		if err == nil {
			other, err = m.finishSearch(ctx, problem, others)
		}
		if match.UnlessFailed(err) != nil || errors.Is(err, discover.ErrTooLarge) {
			return nil, 0, err
		} else if err == nil && !other.Exact {
			result, laws = other, others
		}
	}
	if noises := m.noiseTermsOf(laws[0].Fit); err == nil && noises != nil && m.Near == nil && (!m.ExactOnly || result.Misfit <= tuned.HopelessMisfit) {
		result.Noises = noises
		result, err = m.prune(ctx, result)
	}
	return result, laws[0].Score, err
}

// finishSearch returns the final estimate of the first law, with the others as its rivals.
func (m matcher) finishSearch(ctx context.Context, problem discover.Problem, laws []discover.Law) (_ *Matched, err error) {
	result := &Matched{Terms: m.termsOf(laws[0], problem.Candidates), Features: m.domain.Features, Units: m.units()}
	for _, law := range laws[1:] {
		result.Rivals = append(result.Rivals, Rival{Terms: m.termsOf(law, problem.Candidates), Excess: law.Score - laws[0].Score})
	}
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
	estimate, err := m.finishTerms(ctx, fit)
	if err != nil {
		return nil, err
	}
	whole, err := m.resultOf(ctx, estimate, result.Params)
	if err != nil {
		return nil, err
	}
	whole.takeTerms(result.Family(m.family), result.Rivals)
	return m.recentred(ctx, whole)
}

// finishTerms returns the final estimate of a search's law. That may rest on more particles than the search did, and so decides
// whether the batch effects stand.
func (m matcher) finishTerms(ctx context.Context, fit match.Fit) (match.Estimate, error) {
	estimate, err := fit.Finish(ctx, false)
	if err != nil || m.batches != match.BatchesPossible {
		return estimate, err
	}
	s := &valueSearch{matcher: m, template: fit, best: fit, final: &estimate}
	if !estimate.Criterion.HasBatches() {
		if m.series.Thinned && fit.Criterion.Exact() {
			err = s.tryBatches(ctx, fit)
		}
		return *s.final, err
	}
	if blamed, err := estimate.BlamesDrift(ctx); !blamed {
		return estimate, match.UnlessFailed(err)
	}
	if fit, err = fit.Settle(ctx, m.series.NewSimulator(tuned.RoughPaths)); err != nil {
		return estimate, err
	}
	return fit.Finish(ctx, false)
}

// takeTerms completes the match of a family whose terms have been found. Each term gets so many digits that its last is finer than the
// coefficient's standard error with all else held fixed. Where large terms nearly cancel, that takes many.
func (m *Matched) takeTerms(f Family, rivals []Rival) {
	const mostDigits = 15
	d, _ := discoverIn(f)
	m.Terms, m.Features, m.Units, m.Rivals = Found(f, m.Params), d.Features, d.Units, rivals
	m.Noises = FoundNoise(f, m.Params)
	at, free, most := 0, Free(m.Params), 0
	for _, p := range m.Params {
		if i := slices.IndexFunc(m.Terms, func(t Term) bool { return strings.HasSuffix(p.Name, t.Name()) }); i >= 0 && p.Value[0] != 0 {
			standardError := cmp.Or(p.Scale, 1) / math.Sqrt(m.Precision[at*(free+1)])
			if digits := math.Floor(math.Log10(math.Abs(p.Value[0]))) - math.Floor(math.Log10(2*standardError)) + 1; digits > leastDigits {
				m.Terms[i].Digits = int(min(digits, mostDigits))
			}
			most = max(most, m.Terms[i].Digits)
		}
		at += Free(autodiff.Params{p})
	}
	for _, rival := range rivals {
		for i := range rival.Terms {
			rival.Terms[i].Digits = most
		}
	}
}

func (m matcher) problem(ctx context.Context, origins []float64) (p discover.Problem, err error) {
	if snapshots := m.series.Snapshots; m.series.Particles < tuned.DiscoverParticles*snapshots {
		return p, fmt.Errorf("discover needs about %d particles in a snapshot or more, to tell a term from chance, and these have %.1f; "+
			"pool nearby times, or write the equations", tuned.DiscoverParticles, float64(m.series.Particles)/float64(snapshots))
	}
	p = discover.Problem{Series: m.series, First: m.first(), MayPool: m.mayPool(), ExactOnly: m.ExactOnly, Progress: m.Progress}
	p.Inputs = m.termInputs()
	p.InFile, p.Zeros = m.units().graph, m.units().Point(make([]float64, m.domain.Dim()))
	for j := range p.Zeros {
		p.Zeros[j] /= -m.units().spread(j)
	}
	if p.Scalings = m.scalings(p.Zeros); m.batches == match.BatchesPossible {
		p.Design = m.design
	}
	if p.Candidates, err = m.candidates(origins, p.Inputs); err != nil {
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
		for _, scaling := range p.Scalings {
			if scaling != nil && m.Near.Noises != nil && scaling.Power == m.Near.Noises[0].Power {
				p.First = p.First.WithScaling(m.series, scaling)
			}
		}
	}
	return p, nil
}

func (m matcher) candidates(origins []float64, inputs []discover.Input) (candidates []discover.Candidate, err error) {
	family, _ := discoverIn(m.family)
	given, usual, err := family.given(m.domain.Features, discover.Names(inputs))
	if err != nil {
		return nil, err
	}
	inFile, extent, values := m.inFile(), m.domain.extent(), make([][]float64, m.domain.Dim())
	extent.Mean, extent.Spread = m.units().Point(extent.Mean), slices.Clone(extent.Spread)
	for j := range values {
		values[j], extent.Spread[j] = mat.Col(nil, j, inFile), extent.Spread[j]*m.units().spread(j)
	}
	if usual {
		if candidates, err = discover.Usual(m.domain.Features, values, origins, inputs); err != nil {
			return nil, err
		}
	}
	all := discover.WithGiven(candidates, given, extent, inputs)
	points, middle := cloud.Flat(inFile), m.domain.middle()
	for _, c := range all[len(candidates):] {
		if err := c.CheckAt(points, slices.Repeat([]float64{middle}, len(points)/m.domain.Dim()), inputs); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (m matcher) termsOf(law discover.Law, candidates []discover.Candidate) []Term {
	terms := make([]Term, len(law.Terms))
	for i, t := range law.Terms {
		c := candidates[t.Candidate]
		terms[i] = Term{
			Feature: m.domain.Features[t.Equation], Form: c.String(), Coefficient: t.Coefficient * m.units().spread(t.Equation),
			Positive: c.Positive(), Inputs: c.Inputs, Implied: t.Implied,
		}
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
			Equation:  slices.Index(m.domain.Features, t.Feature),
		}
		for _, p := range t.Shape {
			own.Shape = append(own.Shape, p.Value)
		}
		if own.Candidate >= 0 && own.Equation >= 0 {
			own.Coefficient = t.Coefficient / m.units().spread(own.Equation)
			found = append(found, own)
		}
	}
	return found
}

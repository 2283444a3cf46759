package discover

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/tuned"
)

// offered returns the functions among which a law's successors are sought: the grid, and the reserved responses on the terms that the law has.
// An input may scale any term, but all such products together would make the regression too large. A law with many terms
// gets them only on its quadratic ones, and only in few features.
func (s *Searcher) offered(law Law) []function {
	functions := slices.Clone(s.grid)
	if s.Inputs == nil {
		return functions
	}
	seen, plain, dim := map[int]bool{}, s.plain(law), s.Series.Dim
	for _, t := range law.Terms {
		base, shape := t.Candidate, t.Shape
		if own := s.Candidates[base].scaling; own != nil {
			base = own.base
			shape, _, _ = own.split(shape)
		}
		if seen[base] || (!plain && (dim > tuned.PairwiseFeatures || s.Candidates[base].Degree() != 2)) {
			continue
		}
		for i, c := range s.Candidates {
			if !c.reserved || c.scaling.base != base || c.scaling.exponent != 1 || (c.scaling.saturates && dim > tuned.NonlinearFeatures) {
				continue
			}
			for _, start := range c.scaling.starts(shape) {
				functions = append(functions, function{i, start})
			}
		}
		seen[base] = true
	}
	return functions
}

// responds reports whether a law has one of the usual terms in the inputs.
func (s *Searcher) responds(law Law) bool {
	return slices.ContainsFunc(law.Terms, func(t Term) bool { return s.Candidates[t.Candidate].kind == dosed })
}

// withholdResponses takes those terms out of the search. That is for a law that is not exact, when a search beside batch effects has needed
// none. Such a law leaves shifts of whole snapshots, whatever their cause, and a response would only fit those of a few conditions.
func (s *Searcher) withholdResponses() {
	s.grid = slices.DeleteFunc(s.grid, func(f function) bool { return s.Candidates[f.candidate].kind == dosed })
	for i := range s.Candidates {
		s.Candidates[i].opens, s.Candidates[i].reserved = false, false
	}
}

// challengeResponses gives each of the first law's dose responses every other form. The forms differ too little for the regression to
// choose among them on its grid, and those that fit as well are the law's rivals.
func (s *Searcher) challengeResponses(ctx context.Context, laws []Law) ([]Law, error) {
	leader, proposals := laws[0], []Law(nil)
	for i, t := range leader.Terms {
		own := s.Candidates[t.Candidate].scaling
		for k := 0; own != nil && k < len(s.Candidates); k++ {
			other := s.Candidates[k].scaling
			if !own.isLike(other) || other.inhibits != (own.inhibits && other.saturates) {
				continue
			}
			law, ok := s.exchanged(leader, i, k)
			if ok && s.steady(law) && !slices.ContainsFunc(laws, func(l Law) bool { return l.key() == law.key() }) {
				proposals = append(proposals, law)
			}
		}
	}
	if proposals == nil {
		return laws, nil
	}
	fitted, err := s.fitAll(ctx, proposals, leader.Fit.Criterion, leader.Score+tuned.SearchMargin)
	return ranked(append(laws, fitted...)), err
}

// exchanged returns the law with another candidate's response in one term, at the values that come nearest over the doses. It fails
// if the law has that candidate already.
func (s *Searcher) exchanged(law Law, place, candidate int) (_ Law, ok bool) {
	t := law.Terms[place]
	own, other := s.Candidates[t.Candidate].scaling, s.Candidates[candidate].scaling
	if find(law.Terms, candidate, t.Equation) >= 0 {
		return law, false
	}
	baseShape, ownK, ownN := own.split(t.Shape)
	curve := func(r response, k, n float64) (values []float64) {
		for _, dose := range r.doses {
			values = append(values, r.at(dose, k, n))
		}
		return values
	}
	// A law that lacks the base gains it only if it must, for a power to fall with the dose.
	free := len(baseShape) == 0 && (find(law.Terms, own.base, t.Equation) >= 0 || own.inhibits != other.inhibits)
	target, least, offset, changed := curve(own.response, ownK, ownN), math.Inf(1), 0.0, t
	for _, k := range append([]float64{ownK}, other.levels...) {
		values, miss := curve(other.response, k, firstSteepness), 0.0
		intercept, slope := stat.LinearRegression(values, target, nil, !free)
		for i, v := range values {
			miss = math.Hypot(miss, intercept+slope*v-target[i])
		}
		if miss < least {
			least, offset, ok = miss, intercept*t.Coefficient, true
			changed = Term{Candidate: candidate, Equation: t.Equation, Coefficient: slope * t.Coefficient, Shape: other.shape(baseShape, k, firstSteepness)}
		}
	}
	law.Terms = slices.Clone(law.Terms)
	if law.Terms[place] = changed; free {
		law.Terms = append(law.Terms, Term{Candidate: own.base, Equation: t.Equation, Coefficient: offset})
	}
	law.Terms = s.closed(merged(law.Terms))
	return law, ok
}

// find returns the place of a candidate in an equation, or −1.
func find(terms []Term, candidate, equation int) int {
	return slices.IndexFunc(terms, func(t Term) bool { return t.Candidate == candidate && t.Equation == equation })
}

// oriented gives one spelling to each law. Beside its base, an activation and an inhibition are the same: b + v·h = (b + v) − v·(1 − h).
// It takes the inhibition only if both of its coefficients have one sign, as do a rate that is inhibited and what is left of it.
func (s *Searcher) oriented(terms []Term) []Term {
	for i, t := range terms {
		own := s.Candidates[t.Candidate].scaling
		if own == nil || !own.saturates || s.Candidates[own.base].Parameters != nil {
			continue
		}
		base, mirror := find(terms, own.base, t.Equation), slices.IndexFunc(s.Candidates, func(c Candidate) bool {
			other := c.scaling
			return own.isLike(other) && other.saturates && other.exponent == own.exponent && other.inhibits != own.inhibits
		})
		if base < 0 || find(terms, mirror, t.Equation) >= 0 {
			continue
		}
		b, v := terms[base].Coefficient, t.Coefficient
		if (own.inhibits && b*v < 0) || (!own.inhibits && (b+v)*v < 0) {
			terms[base].Coefficient = b + v
			terms[i] = Term{Candidate: mirror, Equation: t.Equation, Coefficient: -v, Shape: s.Candidates[mirror].scaling.shape(own.split(t.Shape))}
		}
	}
	slices.SortStableFunc(terms, compareTerms)
	return terms
}

// uninhibited returns a law's terms together with those that its inhibitions become as their K grows.
func (s *Searcher) uninhibited(law Law) Law {
	terms := slices.Clone(law.Terms)
	for _, t := range law.Terms {
		if own := s.Candidates[t.Candidate].scaling; own != nil && own.inhibits {
			terms = append(terms, Term{Candidate: own.base, Equation: t.Equation})
		}
	}
	return Law{Terms: merged(terms)}
}

// steady reports whether a law's responses cannot swing between the doses. One response is monotone, and so stays between its values at the
// neighbouring doses. Two on one term can nearly cancel at every dose, and be huge in between. So the only sum is a parabola, which is offered
// for evenly spaced doses alone, and needs a fourth dose to test it.
func (s *Searcher) steady(law Law) bool {
	for i, t := range law.Terms {
		own := s.Candidates[t.Candidate].scaling
		for _, u := range law.Terms[:i] {
			other := s.Candidates[u.Candidate].scaling
			if u.Equation == t.Equation && own.isLike(other) && (own.saturates || other.saturates || len(own.doses) < 4) {
				return false
			}
		}
	}
	return true
}

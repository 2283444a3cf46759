package discover

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/journal"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// linearised is the χ² near a law, as a quadratic in the coefficients of all candidates. One backward pass gives it, and
// it then prices any set of terms without a simulation.
type linearised struct {
	*Searcher
	law      Law
	terms    []Term    // one for each function and equation, with the law's own coefficient or zero
	others   int       // the columns after those: the shapes, the known part and σ
	shapes   int       // of them
	products []float64 // of the columns' whitened slopes, and last of the target
	gram     []float64 // of the functions
}

// proposals returns the laws that look best from the leader and have not been tried, and marks them as tried.
func (s *Searcher) proposals(ctx context.Context, leader Law, tried map[string]bool) ([]Law, error) {
	key := func() uint64 {
		settings := journal.Text(strings.Join(slices.Sorted(maps.Keys(tried)), "\xff"))
		return leader.Fit.Key(leader.Fit.Criterion, append(settings, float64(s.ceiling), float64(len(s.grid)))...)
	}
	laws, err := journal.Step(ctx, key, func() ([]Law, error) {
		l, err := s.linearise(ctx, leader)
		if err != nil {
			return nil, err
		}
		return slices.Concat(l.propose(tuned.BoldDamping, true, tuned.Proposals, tried), l.propose(tuned.CautiousDamping, false, tuned.Proposals, tried)), nil
	})
	for i, law := range laws {
		if !s.admits(law) {
			return nil, errors.New("the checkpoint of the search is damaged; start again without it")
		}
		laws[i].Fit, tried[law.key()] = leader.Fit, true
	}
	return laws, err
}

// admits reports whether a law is made of the search's candidates.
func (s *Searcher) admits(law Law) bool {
	return len(law.Known) == len(s.Known) && !slices.ContainsFunc(law.Terms, func(t Term) bool {
		return min(t.Equation, t.Candidate) < 0 || t.Equation >= s.Series.Dim || t.Candidate >= len(s.Candidates) ||
			len(t.Shape) != len(s.Candidates[t.Candidate].Parameters)
	})
}

func (s *Searcher) linearise(ctx context.Context, law Law) (*linearised, error) {
	l, dim, c := &linearised{Searcher: s, law: law}, s.Series.Dim, law.Fit.Criterion
	functions := s.offered(law)
	for _, t := range law.Terms {
		if t.Shape != nil || !slices.ContainsFunc(functions, func(f function) bool { return f.candidate == t.Candidate }) {
			functions, l.shapes = append(functions, function{t.Candidate, t.Shape}), l.shapes+len(t.Shape)
		}
	}
	for _, f := range functions {
		for j := range dim {
			l.terms = append(l.terms, Term{Candidate: f.candidate, Equation: j, Shape: f.shape})
		}
	}
	for _, t := range law.Terms {
		same := func(u Term) bool { return compareTerms(t, u) == 0 && slices.Equal(t.Shape, u.Shape) }
		l.terms[slices.IndexFunc(l.terms, same)].Coefficient += t.Coefficient
	}
	b, err := s.compile(functions, s.params(functions, law.Known))
	if err != nil {
		return nil, err
	}
	if l.gram, err = s.gram(b); err != nil {
		return nil, err
	}
	run, err := law.Fit.Run(ctx, c.Simulator)
	if err != nil {
		return nil, err
	}
	places := make([]int, len(l.terms))
	for i := range places {
		places[i] = i
	}
	ofTerms, ofOthers, err := law.Fit.Slopes(ctx, c, run, match.Changes{Terms: b.values, Places: places})
	target := c.Whiten(run.Residuals)
	vec.Affine(target, target, -1, 0)
	for i, t := range l.terms {
		if row := ofTerms[i*c.Moments:][:c.Moments]; !vec.Finite([]float64{vec.Dot(row, row)}) {
			clear(row)
		} else {
			vec.AddScaled(target, target, t.Coefficient, row)
		}
	}
	rows := slices.Concat(ofTerms, ofOthers, target)
	size := len(rows) / c.Moments
	l.others, l.products = size-1-len(l.terms), make([]float64, size*size)
	vec.Product(size, size, c.Moments, vec.Rows(rows, c.Moments), vec.Rows(rows, c.Moments).T(), vec.Rows(l.products, size), vec.View{})
	return l, err
}

// regression adds damping times the mean squared change of the drift, since the quadratic holds only near the law. It
// also returns the length by which each column was divided.
func (l *linearised) regression(damping float64, freeShapes bool) (*regression, []float64) {
	dim, n := l.Series.Dim, len(l.terms)+l.others
	table, size, functions := slices.Clone(l.products), n+1, len(l.terms)/dim
	costs, lengths := make([]float64, n), slices.Repeat([]float64{1}, size)
	for i, t := range l.terms {
		costs[i] = l.Candidates[t.Candidate].cost
		for k := t.Equation; k < len(l.terms); k += dim {
			product := damping * l.gram[i/dim*functions+k/dim] / (l.speed(t.Equation) * l.speed(t.Equation))
			table[i*size+k] += product
			if own := l.terms[k].Coefficient; own != 0 {
				table[i*size+n] += product * own
				table[n*size+i] += product * own
				table[n*size+n] += product * own * t.Coefficient
			}
		}
	}
	for i := range n {
		if i >= len(l.terms) {
			table[i*size+i] += max(damping/10, 1)
		}
		lengths[i] = math.Sqrt(table[i*size+i])
	}
	for i := range size {
		for k := range size {
			table[i*size+k] /= lengths[i] * lengths[k]
		}
	}
	for i := range n {
		if !(lengths[i] > 0 && lengths[i] < math.MaxFloat64) || (!freeShapes && i >= len(l.terms) && i < len(l.terms)+l.shapes) {
			for k := range size {
				table[i*size+k], table[k*size+i] = 0, 0
			}
		}
	}
	return newRegression(table, costs), lengths
}

// propose returns the laws that look best from here, with the score that the quadratic gives them. It passes over
// those that only add to a better one.
func (l *linearised) propose(damping float64, freeShapes bool, count int, tried map[string]bool) (laws []Law) {
	r, lengths := l.regression(damping, freeShapes)
	var better []Law
	for _, s := range r.explore(l.walks(), tuned.TabuPatience) {
		law := l.proposal(s, lengths)
		if slices.ContainsFunc(better, law.contains) || !l.steady(law) {
			continue
		}
		key := law.key()
		if !tried[key] {
			laws, tried[key] = append(laws, law), true
		}
		better = append(better, law)
		if len(laws) == count {
			break
		}
	}
	return laws
}

// proposal returns the law of a subset. The shapes and σ stay as they are.
func (l *linearised) proposal(s subset, lengths []float64) Law {
	law, known := Law{Known: l.law.Known.Clone(), Score: s.score + l.cost(Law{Fit: l.law.Fit})}, train.Pack(l.law.Known)
	for i, column := range s.columns {
		value := s.coefficients[i] / lengths[column]
		if k := column - len(l.terms) - l.shapes; k >= 0 && k < len(known) {
			known[k] += max(-2, min(value, 2))
		} else if column < len(l.terms) {
			law.Terms = append(law.Terms, l.terms[column])
			law.Terms[len(law.Terms)-1].Coefficient = value
		}
	}
	train.Unpack(law.Known, known)
	law.Terms = l.closed(merged(law.Terms))
	return law
}

// merged sorts terms, and joins those that differ only in their shape: the larger one's shape will be fitted to stand for both.
func merged(terms []Term) (distinct []Term) {
	slices.SortStableFunc(terms, func(a, b Term) int {
		return cmp.Or(compareTerms(a, b), cmp.Compare(math.Abs(b.Coefficient), math.Abs(a.Coefficient)))
	})
	for _, t := range terms {
		if last := len(distinct) - 1; last >= 0 && compareTerms(distinct[last], t) == 0 {
			distinct[last].Coefficient += t.Coefficient
		} else {
			distinct = append(distinct, t)
		}
	}
	return distinct
}

// closed adds the terms that the others imply, and marks all such. The law is then the same about any origin.
func (s *Searcher) closed(terms []Term) []Term {
	var implied []Term
	for _, t := range terms {
		for _, candidate := range s.Candidates[t.Candidate].implies {
			implied = append(implied, Term{Candidate: candidate, Equation: t.Equation})
		}
	}
	terms = s.oriented(merged(slices.Concat(terms, implied)))
	for i, t := range terms {
		terms[i].Implied = slices.ContainsFunc(implied, func(u Term) bool { return compareTerms(t, u) == 0 })
	}
	return terms
}

// walks start from the law's own terms, from none, and from all monomials up to each degree. Those keep to the monomials,
// or the many other candidates would lead them past a plain law. A term that an input scales counts as its base, but is in a
// start only if the law has it.
func (l *linearised) walks() []walk {
	upTo := func(class int) (w walk) {
		for i, t := range l.terms {
			c := l.Candidates[t.Candidate]
			starts := c.scaling == nil || t.Coefficient != 0
			if c.scaling != nil {
				c = l.Candidates[c.scaling.base]
			}
			if c.class() > min(class, l.ceiling) {
				continue
			}
			if w.allowed = append(w.allowed, i); starts {
				w.start = append(w.start, i)
			}
		}
		return w
	}
	all := upTo(math.MaxInt).allowed
	own := slices.DeleteFunc(slices.Clone(all), func(i int) bool { return l.terms[i].Coefficient == 0 })
	walks := []walk{{own, all}, {nil, all}, {upTo(1).start, all}}
	for _, w := range []walk{upTo(2), upTo(3)} {
		if len(w.start) < l.Series.Moments && len(w.start) > len(walks[len(walks)-1].start) {
			walks = append(walks, w)
		}
	}
	return walks
}

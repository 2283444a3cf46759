package discover

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Term is a candidate in one equation, with values.
type Term struct {
	Candidate, Equation int
	Coefficient         float64
	Shape               []float64
	Implied             bool // by another term of its equation; see Candidate
}

// Law is some terms, beside the part that is known.
type Law struct {
	Terms []Term // by equation, and then by candidate
	Known autodiff.Params
	Fit   match.Fit `json:"-"`
	Score float64   // the χ², plus the costs of the terms
}

func compareTerms(a, b Term) int { return cmp.Or(a.Equation-b.Equation, a.Candidate-b.Candidate) }

// key names the terms of a law, whatever their values.
func (l Law) key() string {
	var key []byte
	for _, t := range l.Terms {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(t.Equation)), uint64(t.Candidate))
	}
	return string(key)
}

// chosen returns how many of a law's terms are not implied.
func (l Law) chosen() (count int) {
	for _, t := range l.Terms {
		if !t.Implied {
			count++
		}
	}
	return count
}

// size returns how many of a law's terms count against its being sparse: all that are not implied, but for one in the inputs for each feature.
func (s *Searcher) size(law Law) int {
	inInputs := 0
	for _, t := range law.Terms {
		if s.Candidates[t.Candidate].Inputs != nil {
			inInputs++
		}
	}
	return law.chosen() - min(inInputs, s.Series.Dim)
}

// contains reports whether the law has every term of another.
func (l Law) contains(other Law) bool {
	return !slices.ContainsFunc(other.Terms, func(t Term) bool {
		_, found := slices.BinarySearchFunc(l.Terms, t, compareTerms)
		return !found
	})
}

// function is a candidate with a shape: a column of a basis.
type function struct {
	candidate int
	shape     []float64
}

// basis is some functions as graphs: their values side by side, and the drift known + values·W.
type basis struct{ values, drift *autodiff.Field }

const weightsName, knownScope = "W", "known."

func shapeName(function, i int) string { return fmt.Sprint("shape ", function, " ", i) }

// params returns those of a basis, with W as zeros and first.
func (s *Searcher) params(functions []function, known autodiff.Params) autodiff.Params {
	params := autodiff.Params{autodiff.Zeros(weightsName, max(1, len(functions)), s.Series.Dim)}
	params[0].Fixed = true
	for k, f := range functions {
		for i, v := range f.shape {
			p := autodiff.Positive(shapeName(k, i), v)
			if scales := s.Candidates[f.candidate].scales; scales != nil {
				p = autodiff.Scalar(p.Name, v, scales[i])
			}
			params = append(params, p)
		}
	}
	return slices.Concat(params, known.Clone().Scope(knownScope), InputParams(s.Inputs))
}

// compile returns the basis at the given parameters. Laws with the same candidates share its graphs.
func (s *Searcher) compile(functions []function, params autodiff.Params) (b basis, err error) {
	key := ""
	for _, f := range functions {
		key += fmt.Sprint(f.candidate, " ")
	}
	values := func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
		if len(functions) == 0 {
			return g.Const(0)
		}
		columns := make([]autodiff.Expr, len(functions))
		for k, f := range functions {
			columns[k] = s.Candidates[f.candidate].Graph(g, s.InFile(g, x), t, func(i int) autodiff.Expr { return g.Param(shapeName(k, i)) })
		}
		return autodiff.Concat(columns...)
	}
	if cached, ok := s.graphs.Load(key); ok {
		return cached.(basis).with(params)
	}
	if b.values, err = autodiff.NewField(s.Series.Dim, params, values); err != nil {
		return b, err
	}
	b.drift, err = autodiff.NewField(s.Series.Dim, params, func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
		drift := g.Batch(values(g, x, t)).MatMul(g.Param(weightsName))
		if s.KnownDrift != nil {
			drift = drift.Add(s.KnownDrift(g.Scope(knownScope), x, t))
		}
		return drift
	})
	if err == nil {
		s.graphs.Store(key, b)
	}
	return b, err
}

func (b basis) with(params autodiff.Params) (out basis, err error) {
	if out.values, err = b.values.With(params); err == nil {
		out.drift, err = b.drift.With(params)
	}
	return out, err
}

// gram returns the mean products of a basis's functions over the region of the data.
func (s *Searcher) gram(b basis) ([]float64, error) {
	n, cols := len(s.region.Times), b.values.Cols()
	values, gram := make([]float64, n*cols), make([]float64, cols*cols)
	err := s.overRegion(values, b.values)
	vec.Product(cols, cols, n, vec.Rows(values, cols).T(), vec.Rows(values, cols), vec.Rows(gram, cols), vec.View{})
	vec.Affine(gram, gram, 1/float64(n), 0)
	return gram, err
}

// speed is the unit of an equation's drift: one spread in a gap.
func (s *Searcher) speed(equation int) float64 { return s.Series.Spread[equation] / s.Series.Gap }

// coordinates are the numbers in which a law is fitted. The first stand for the coefficients, and are orthonormal over the
// region of the data, because the powers of an uncentred feature are nearly parallel. The shapes and the known part follow.
type coordinates struct {
	law      Law
	basis    basis
	params   autodiff.Params
	columns  []int       // for each term, its function
	places   []int       // for each term, its element of W
	mixing   [][]float64 // for each term's coordinate, what it adds to each term's coefficient
	theta    []float64   // the law's own
	identity float64     // of the search
}

func (s *Searcher) newCoordinates(law Law) (c coordinates, err error) {
	c = coordinates{law: law, identity: s.identity, columns: make([]int, len(law.Terms))}
	var functions []function
	for candidate := range s.Candidates {
		for i, t := range law.Terms {
			if t.Candidate != candidate {
				continue
			}
			if last := len(functions) - 1; last < 0 || functions[last].candidate != candidate || t.Shape != nil {
				functions = append(functions, function{candidate, t.Shape})
			}
			c.columns[i] = len(functions) - 1
		}
	}
	for i, t := range law.Terms {
		c.places = append(c.places, c.columns[i]*s.Series.Dim+t.Equation)
	}
	c.params = s.params(functions, law.Known)
	if c.basis, err = s.compile(functions, c.params); err != nil {
		return c, err
	}
	gram, err := s.gram(c.basis)
	for lo, hi := 0, 0; lo < len(law.Terms) && err == nil; lo = hi {
		for hi < len(law.Terms) && law.Terms[hi].Equation == law.Terms[lo].Equation {
			hi++
		}
		err = c.addEquation(law.Terms[lo:hi], c.columns[lo:hi], gram, s.speed(law.Terms[lo].Equation))
	}
	c.theta = append(c.theta, train.Pack(c.params)...)
	return c, err
}

func (c *coordinates) addEquation(terms []Term, columns []int, gram []float64, speed float64) error {
	n, cols, first := len(terms), c.params[0].Rows, len(c.mixing)
	factor := make([]float64, n*n)
	for i, a := range columns {
		for k, b := range columns {
			factor[i*n+k] = gram[a*cols+b] / (speed * speed)
		}
		factor[i*n+i] *= 1 + 1e-10
	}
	if !linalg.Cholesky(factor, n) {
		return match.ErrNoMatch
	}
	whitener := linalg.Whitener(factor, n)
	for k := range terms {
		row, value := make([]float64, len(c.places)), 0.0
		for i, t := range terms {
			row[first+i] = whitener[i*n+k]
			if i >= k {
				value += factor[i*n+k] * t.Coefficient
			}
		}
		c.mixing, c.theta = append(c.mixing, row), append(c.theta, value)
	}
	return nil
}

func (c coordinates) paramsAt(theta []float64) autodiff.Params {
	params := c.params.Clone()
	coefficients := make([]float64, len(c.places))
	for k, row := range c.mixing {
		vec.AddScaled(coefficients, coefficients, theta[k], row)
	}
	for i, place := range c.places {
		params[0].Value[place] = coefficients[i]
	}
	train.Unpack(params, theta[len(c.mixing):])
	return params
}

// fit returns the law as a fit that has not begun. Deviation is that of the prior on each coefficient's coordinate.
func (c coordinates) fit(deviation float64) match.Fit {
	f := c.law.Fit
	f.Theta, f.ChiSquared = c.theta, math.Inf(1)
	f.Law = match.Law{Mixing: c.mixing, Places: c.places, Centre: slices.Clone(c.theta), Deviation: slices.Repeat([]float64{tuned.ShapePrior}, len(c.theta))}
	f.Identity = []float64{c.identity}
	for _, t := range c.law.Terms {
		f.Identity = append(f.Identity, float64(t.Equation), float64(t.Candidate))
	}
	for k := range c.mixing {
		f.Centre[k], f.Deviation[k] = 0, deviation
	}
	f.Fields = func(theta []float64) (drift, terms *autodiff.Field) {
		b, _ := c.basis.with(c.paramsAt(theta)) // it refuses only values that are not finite
		return b.drift, b.values
	}
	return f
}

// lawOf returns the law with the values of a fit.
func (s *Searcher) lawOf(c coordinates, f match.Fit) Law {
	params := c.paramsAt(f.Theta)
	law := Law{Terms: slices.Clone(c.law.Terms), Known: c.law.Known.Clone(), Fit: f}
	for i, t := range law.Terms {
		law.Terms[i].Coefficient, law.Terms[i].Shape = params[0].Value[c.places[i]], nil
		for k := range t.Shape {
			law.Terms[i].Shape = append(law.Terms[i].Shape, params.Value(shapeName(c.columns[i], k))[0])
		}
	}
	law.Terms = s.oriented(law.Terms)
	law.Score = f.ChiSquared + s.cost(law)
	for _, p := range law.Known {
		copy(p.Value, params.Value(knownScope+p.Name))
	}
	return law
}

// cost is what a law must take off the χ² to be worth its terms, a noise that is not constant, and a σ for each
// feature if it could do with one.
func (s *Searcher) cost(law Law) (total float64) {
	for _, t := range law.Terms {
		if t.Implied { // it was not chosen, and costs only its coefficient
			total += math.Log(float64(s.Series.Particles))
		} else {
			total += s.Candidates[t.Candidate].cost
		}
	}
	if law.Fit.Scaling != nil {
		total += tuned.ScaledNoiseCost
	}
	if s.MayPool && !law.Fit.Pooled {
		total += s.Series.UnpoolingCost()
	}
	return total
}

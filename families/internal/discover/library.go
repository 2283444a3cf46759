package discover

import (
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/families/internal/formula"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Candidate is a term that any equation may have.
type Candidate struct {
	formula.Term
	kind    kind
	typical bool // it stands for its feature's saturating terms in a start
	// starts are values of the term's own parameters, its shape, at each of which the search tries it.
	starts [][]float64
	scales []float64 // of those parameters; nil if they are positive
	// implies lists the monomials that come with this one, if its features' origins are arbitrary: those that another origin would add.
	implies []int
	cost    float64 // what the term must take off the χ²; see priced

	scaling  *scaling // nil unless the kind is dosed
	opens    bool     // it stands for its input's responses in every start
	reserved bool     // it is not on the grid, and is tried only in a law that has its base; see offered
}

type kind int

const (
	monomial kind = iota
	saturating
	sine
	given
	dosed // a candidate of another kind, times a response to an input
)

// Usual returns the candidates for features with the given values, a row for each. The monomials count each feature from its origin.
// Each candidate also comes scaled by each response to each input.
func Usual(features []string, values [][]float64, origins []float64, inputs []Input) (all []Candidate, err error) {
	b := builder{features: features, inputs: Names(inputs)}
	b.shape = unusedName("K", slices.Concat(features, b.inputs))
	for j, name := range features {
		b.names, b.factors = append(b.names, formula.Quote(name)), append(b.factors, formula.CountedFrom(name, origins[j]))
	}
	b.monomials("1", 0, 0)
	for j := 0; j < len(features) && len(features) <= tuned.NonlinearFeatures; j++ {
		b.saturating(j, values[j])
		b.sines(j, values)
	}
	slices.SortStableFunc(b.all, func(a, b Candidate) int { return a.class() - b.class() })
	b.scaled(inputs)
	return b.all, b.err
}

func unusedName(name string, taken []string) string {
	for slices.Contains(taken, name) {
		name += "_"
	}
	return name
}

type builder struct {
	features, names []string
	inputs          []string
	factors         []string // of the monomials
	shape           string
	all             []Candidate
	err             error
}

func (b *builder) add(k kind, starts []float64, format string, args ...any) {
	terms, err := formula.ReadTerms(fmt.Sprintf(format, args...), b.features)
	if err != nil {
		b.err = fmt.Errorf("a feature's name cannot be written in an equation; rename it: %w", err)
		return
	}
	c := Candidate{Term: terms[0], kind: k, starts: [][]float64{nil}}
	if starts != nil {
		c.starts = slices.Collect(slices.Chunk(starts, 1))
	}
	b.all = append(b.all, c)
}

// monomials adds a product, and those that go on from it with the features from the given one on.
func (b *builder) monomials(product string, degree, from int) {
	b.add(monomial, nil, "%s", product)
	for j := from; j < len(b.names) && (degree < 2 || (degree < 3 && len(b.names) <= tuned.CubicFeatures)); j++ {
		b.monomials(product+"*"+b.factors[j], degree+1, j)
	}
}

// saturating adds Hill's repression and activation, if a feature is positive but for noise and reaches down towards zero.
func (b *builder) saturating(j int, values []float64) {
	low, high := vec.Min(values), vec.Max(values)
	if low < -0.2*high || low > 0.6*high {
		return
	}
	x, k, levels := b.names[j], b.shape, []float64{0.08 * high, 0.16 * high, 0.32 * high, 0.64 * high}
	b.add(saturating, levels, "1/(1 + %s/%s)", x, k)
	b.add(saturating, levels, "%[1]s/(%[2]s + %[1]s)", x, k)
	for n := 2; n <= 4; n++ {
		b.add(saturating, levels, "1/(1 + (%s/%s)^%d)", x, k, n)
		b.all[len(b.all)-1].typical = n == 2
		b.add(saturating, levels, "%[1]s^%[3]d/(%[2]s^%[3]d + %[1]s^%[3]d)", x, k, n)
	}
	for i := 0; i < len(b.names) && len(b.names) <= tuned.PairwiseFeatures; i++ {
		if i != j { // a predator's or an enzyme's saturating response
			b.add(saturating, levels, "%[1]s*%[3]s/(%[2]s + %[1]s)", x, k, b.names[i])
		}
	}
}

// sines adds those of a feature that could be an angle in radians. Over less than two radians, a polynomial does as well.
func (b *builder) sines(j int, values [][]float64) {
	isAngle := func(x []float64) bool { return vec.Max(x)-vec.Min(x) > 2 && vec.Max(x)-vec.Min(x) < 16*math.Pi }
	if !isAngle(values[j]) {
		return
	}
	b.add(sine, nil, "sin(%s)", b.names[j])
	b.add(sine, nil, "cos(%s)", b.names[j])
	for i := 0; i < j && len(b.names) <= tuned.PairwiseFeatures; i++ {
		if isAngle(values[i]) {
			b.add(sine, nil, "sin(%s - %s)", b.names[i], b.names[j])
		}
	}
}

// WithGiven adds a user's terms to the candidates, each once.
func WithGiven(candidates []Candidate, terms []formula.Term, extent formula.Extent, inputs []Input) []Candidate {
	for _, term := range terms {
		c := Candidate{Term: term, kind: given, starts: [][]float64{nil}}
		if term.Degree() >= 0 {
			c.kind = monomial
		}
		if len(term.Parameters) > 0 {
			c.starts = make([][]float64, 5)
		}
		for _, guess := range term.Guesses(extent) {
			c.scales = append(c.scales, guess.Scale)
			for i, offset := range []float64{-0.85, -0.6, 0, 1, 3} {
				c.starts[i] = append(c.starts[i], guess.Start+offset*guess.Scale)
			}
		}
		if i := slices.IndexFunc(candidates, func(other Candidate) bool { return other.String() == term.String() }); i >= 0 {
			candidates[i].reserved = false
		} else {
			candidates = append(candidates, c.withDoses(extent, inputs))
		}
	}
	return candidates
}

// class orders the candidates from the plainest: monomials by degree, and then each other kind.
func (c Candidate) class() int {
	if c.kind == monomial {
		return max(c.Degree(), 1)
	}
	return 1<<20 + int(c.kind)
}

// priced returns the candidates with their costs: the logarithm of the number of particles for each number that is fitted, and
// twice that of the odds against the term. The more candidates a class has, the likelier is one of them to fit by chance
// (the extended BIC of Chen and Chen, 2008). Each degree halves the odds, and any other kind of term is rarer still.
// The responses that scale a term share its chance, and one with an exponent counts half.
func priced(candidates []Candidate, dim, particles int) []Candidate {
	sizes, responses := map[int]int{}, map[int]float64{}
	for _, c := range candidates {
		if sizes[c.class()] += dim; c.kind == dosed {
			responses[c.scaling.base] += c.scaling.weight()
		}
	}
	candidates, odds := slices.Clone(candidates), make([]float64, len(candidates))
	for i, c := range candidates {
		switch size := float64(sizes[c.class()]); c.kind {
		case monomial:
			odds[i] = size * math.Pow(2, float64(min(c.class(), 4)-1))
		case saturating, sine:
			odds[i] = max(size*tuned.NonpolynomialOdds, tuned.LeastNonpolynomialOdds)
		case given:
			odds[i] = size
		case dosed:
			odds[i] = odds[c.scaling.base] * responses[c.scaling.base] / c.scaling.weight()
		}
		// A shape's range is known from the data, so it counts half.
		candidates[i].cost = math.Log(float64(particles))*(1+float64(len(c.Parameters))/2) + 2*math.Log(odds[i])
	}
	return candidates
}

// withImplied sets what each candidate implies.
func withImplied(candidates []Candidate) []Candidate {
	expansions := make([]map[string]float64, len(candidates))
	for i, c := range candidates {
		if c.kind == monomial {
			expansions[i] = c.Expand()
		}
	}
	for i := range candidates {
		for k, lower := range expansions {
			within := k != i && lower != nil
			for form := range lower {
				_, has := expansions[i][form]
				within = within && has
			}
			if within {
				candidates[i].implies = append(candidates[i].implies, k)
			}
		}
	}
	return candidates
}

// Positive reports whether the term has parameters that must stay above zero.
func (c Candidate) Positive() bool { return len(c.Parameters) > 0 && c.scales == nil }

// CheckAt returns an error unless the term, at its middle start, is finite at the points under every condition's inputs.
func (c Candidate) CheckAt(points, times []float64, inputs []Input) error {
	shape := c.starts[len(c.starts)/2]
	field, err := autodiff.NewField(len(points)/len(times), InputParams(inputs), func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
		return c.Graph(g, x, t, func(i int) autodiff.Expr { return g.Const(shape[i]) })
	})
	values, conditions := make([]float64, len(times)), 0
	if c.Inputs != nil {
		conditions = len(inputs[0].Values)
	}
	for place := condition.Shared; place < conditions && err == nil; place++ {
		if err = condition.Field(field, place).Eval(values, points, times); err == nil && !vec.Finite([]float64{vec.Dot(values, values)}) {
			return fmt.Errorf("the term %s is not finite at some of the observations; change it, or leave it out", c)
		}
	}
	return err
}

package families

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/formula"
)

// Term is one that Discover has found, in the data's units.
type Term struct {
	Feature     string  `json:"feature"` // whose rate it adds to
	Form        string  `json:"form"`    // such as "1", "x^2*y" or "x/(K + x)"
	Coefficient float64 `json:"coefficient"`
	Shape       []Shape `json:"shape,omitempty"`    // the parameters within the form
	Positive    bool    `json:"positive,omitempty"` // they stay above zero
	// Inputs are the known inputs that the form reads, as does "dose/(K + dose)".
	Inputs []string `json:"inputs,omitempty"`
	// Implied says that the term comes with a higher one of its equation, because their features count from an arbitrary origin.
	Implied bool `json:"implied,omitempty"`
	// Digits is how many significant ones reproduce the law within its standard errors, if that is more than three.
	Digits int `json:"digits,omitempty"`
}

const leastDigits = 3

// Shape is a parameter within a term.
type Shape struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

// Rival is a law that fits the snapshots about as well as the one that was found.
type Rival struct {
	Terms []Term `json:"terms"`
	// Excess is its score less the best: about twice the logarithm of the odds against it.
	Excess float64 `json:"excess"`
}

// Vanishes reports an implied term that is zero about the origin that was found. It is not written, but has a standard error.
func (t Term) Vanishes() bool { return t.Implied && t.Coefficient == 0 }

// Name returns that of the term's coefficient among the family's parameters, such as "d y/dt: x^3".
func (t Term) Name() string { return "d " + formula.Quote(t.Feature) + "/dt: " + t.Form }

func (t Term) shapeName(name string) string { return t.Name() + ": " + name }

func (t Term) parse(features []string) (formula.Term, error) {
	terms, err := formula.ReadTerms(t.Form, features, t.Inputs...)
	if err != nil {
		return formula.Term{}, err
	}
	if len(terms) != 1 || len(terms[0].Parameters) != len(t.Shape) || !slices.Contains(features, t.Feature) {
		return formula.Term{}, fmt.Errorf("%q must be one term in the rate of a feature, with a value for each of its parameters", t.Name())
	}
	return terms[0], nil
}

// Text returns the form with the values of its parameters put in, as in "x/(0.52 + x)".
func (t Term) Text(features []string) string {
	return t.with(features, func(p Shape) string { return rounded(p.Value, max(leastDigits+1, t.Digits)) })
}

// Expand returns the term as a sum, by the Text of each part. It has several parts if it is a monomial that counts from another origin than zero.
func (t Term) Expand(features []string) map[string]float64 {
	parsed, err := t.parse(features)
	if err != nil || parsed.Degree() < 0 {
		return map[string]float64{t.Text(features): t.Coefficient}
	}
	parts := parsed.Expand()
	for form := range parts {
		parts[form] *= t.Coefficient
	}
	return parts
}

func (t Term) with(features []string, word func(Shape) string) string {
	parsed, err := t.parse(features)
	if err != nil {
		return t.Form
	}
	var words []string
	for _, p := range t.Shape {
		words = append(words, word(p))
	}
	return parsed.With(words)
}

// rounded writes so many significant digits, with 1000 for 1e+03.
func rounded(value float64, digits int) string {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64) // it parses what it has written
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// times returns a coefficient and a term as a product.
func times(coefficient, term string) string {
	if term == "1" || strings.HasPrefix(term, "1/") {
		return coefficient + term[1:]
	}
	return coefficient + "*" + term
}

// Spell returns an equation with numbers for each feature, as Equations reads it.
func Spell(features []string, terms []Term) []string {
	return rateLines(features, rateTails(features, terms, numbers(features)))
}

// numbers spells a term with its sign and its values.
func numbers(features []string) func(Term) string {
	return func(t Term) string {
		sign := " + "
		if t.Coefficient < 0 {
			sign = " - "
		}
		return sign + times(rounded(math.Abs(t.Coefficient), max(leastDigits, t.Digits)), t.Text(features))
	}
}

// rateTails returns, for each feature, its terms as they would follow an earlier one.
func rateTails(features []string, terms []Term, spell func(Term) string) []string {
	tails := make([]string, len(features))
	for _, t := range terms {
		if j := slices.Index(features, t.Feature); j >= 0 && !t.Vanishes() {
			tails[j] += spell(t)
		}
	}
	return tails
}

func rateLines(features, tails []string) (lines []string) {
	for j, name := range features {
		rate := strings.TrimPrefix(tails[j], " + ")
		if rest, negative := strings.CutPrefix(rate, " - "); negative {
			rate = "-" + rest
		}
		lines = append(lines, "d "+formula.Quote(name)+"/dt = "+cmp.Or(rate, "0"))
	}
	return lines
}

// Found returns the terms of a family's Discover with their fitted values, or nil if it has none or has not searched.
func Found(f Family, params autodiff.Params) []Term {
	if sum, ok := f.(Sum); ok {
		for i, part := range sum {
			if Discovers(part) {
				return Found(part, partOf(params, i))
			}
		}
	}
	d, _ := f.(Discover)
	terms := slices.Clone(d.Found)
	for i, t := range terms {
		fitted := func(name string, otherwise float64) float64 {
			return append(slices.Clone(params.Value(name)), otherwise)[0]
		}
		terms[i].Coefficient, terms[i].Shape = fitted(t.Name(), t.Coefficient), slices.Clone(t.Shape)
		for k, p := range t.Shape {
			terms[i].Shape[k].Value = fitted(t.shapeName(p.Name), p.Value)
		}
	}
	return terms
}

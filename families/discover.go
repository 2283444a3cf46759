package families

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/discover"
	"github.com/sbirr/sbirr/families/internal/formula"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Discover is equations that are yet to be found: a few terms, out of many candidates. [Match] searches for them, and sb.Fit
// calls that. In a Sum after a mechanism, it finds the terms that the mechanism lacks.
type Discover struct {
	// Terms, if not empty, are the candidates: expressions as in Equations, with commas or line ends between them. After a
	// leading "+" they add to the usual ones. A name that is neither a feature nor a known input is fitted, as is K in "x/(K + x)".
	Terms string `json:"terms,omitempty"`
	// Found is the result of the search, and nil before it. With it, Discover is a family like any other.
	Found []Term `json:"found,omitzero"`
	// Noises are those that the search has found to depend on the state. Any other feature has σ.
	Noises []NoiseTerm `json:"noises,omitempty"`
	// Features are the data's. The search sets them.
	Features []string `json:"features,omitempty"`
	// Units, if set, are those in which the terms and their rates are written. ForConditions sets them for standardised data.
	Units *Units `json:"units,omitempty"`
}

// MostDiscoverFeatures is the dimension up to which Discover searches.
const MostDiscoverFeatures = tuned.DiscoverFeatures

// Name implements Family.
func (Discover) Name() string { return "discover" }

func discoverIn(f Family) (d Discover, ok bool) {
	mapDiscover(f, func(part Discover) Discover {
		d, ok = part, true
		return part
	})
	return d, ok
}

func mapDiscover(f Family, change func(Discover) Discover) Family {
	return mapParts(f, func(part Family) Family {
		if d, ok := part.(Discover); ok {
			return change(d)
		}
		return part
	})
}

// Unfound returns the family as it was before any search.
func Unfound(f Family) Family {
	return mapDiscover(f, func(d Discover) Discover { return Discover{Terms: d.Terms, Units: d.Units} })
}

// Check returns the first mistake in Terms, or else what looks like a slip. Without features, it checks what it can.
func (f Discover) Check(features []string) (warnings []string, err error) {
	return f.CheckWith(features, nil)
}

// CheckWith is Check for data with known inputs, such as a dose, which the terms may name.
func (f Discover) CheckWith(features, inputs []string) (warnings []string, err error) {
	terms, _, err := f.given(features, inputs)
	for _, term := range terms {
		warnings = append(warnings, term.Warnings...)
	}
	return warnings, err
}

// given parses Terms, and reports whether the usual candidates are wanted too.
func (f Discover) given(features, inputs []string) (terms []formula.Term, usual bool, err error) {
	text := strings.TrimSpace(f.Terms)
	if text == "" {
		return nil, true, nil
	}
	terms, err = formula.ReadTerms(f.Terms, features, inputs...) // a leading plus is a sign there, and changes nothing
	return terms, text[0] == '+', err
}

// Params implements Family. Before the search there are none.
func (f Discover) Params(d Domain, _ *rand.Rand) (params autodiff.Params, err error) {
	if d.Dim() > MostDiscoverFeatures {
		return nil, fmt.Errorf("discover searches among at most %d features, and the data has %d; pick or reduce them, for instance to "+
			"principal components, or choose the kernel or the mlp family", MostDiscoverFeatures, d.Dim())
	}
	if f.Found != nil && !slices.Equal(f.Features, d.Features) {
		return nil, errors.New("the terms were found for other features than the data has; search again")
	}
	if u := f.Units; u != nil && (len(u.Centre) != d.Dim() || len(u.Spread) != d.Dim()) {
		return nil, errors.New("the units of the terms are for other features than the data has; search again")
	}
	for _, t := range f.Found {
		params = append(params, autodiff.Scalar(t.Name(), t.Coefficient, max(math.Abs(t.Coefficient), f.leastScale(t, d))))
		for _, p := range t.Shape {
			params = append(params, autodiff.Scalar(t.shapeName(p.Name), p.Value, math.Abs(p.Value)))
			params[len(params)-1].Positive = t.Positive
		}
	}
	for _, n := range f.Noises {
		if err := n.check(f.Features); err != nil {
			return nil, err
		}
		params = append(params, autodiff.Positive(n.Name(), n.Coefficient))
	}
	inputs, err := d.inputParams(inputsRead(f.Found))
	if err == nil {
		_, err = f.CheckWith(d.Features, discover.Names(d.searchInputs()))
	}
	return append(params, inputs...), err
}

// leastScale returns, for an implied term, the coefficient that moves its feature by a spread in a gap. Its own may be near zero.
func (f Discover) leastScale(t Term, d Domain) float64 {
	parsed, err := t.parse(f.Features)
	if err != nil || !t.Implied {
		return 0
	}
	j := slices.Index(f.Features, t.Feature)
	scale := d.Spread[j] * f.Units.spread(j) / d.Gap
	for i, power := range parsed.Powers() {
		scale /= math.Pow(d.Spread[i]*f.Units.spread(i), float64(power))
	}
	return scale
}

// Drift implements Family.
func (f Discover) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	if len(f.Found) == 0 {
		return Brownian{}.Drift(g, x, t)
	}
	rates := make([]autodiff.Expr, len(f.Features))
	x = f.Units.graph(g, x)
	for _, term := range f.Found {
		parsed, err := term.parse(f.Features)
		if err != nil {
			g.Fail(err)
		}
		value := parsed.Graph(g, x, t, func(i int) autodiff.Expr { return g.Param(term.shapeName(term.Shape[i].Name)) })
		value = value.Mul(g.Param(term.Name()))
		j := slices.Index(f.Features, term.Feature)
		if rates[j] != (autodiff.Expr{}) {
			value = rates[j].Add(value)
		}
		rates[j] = value
	}
	for j := range rates {
		rates[j] = cmp.Or(rates[j], g.Const(0))
	}
	if f.Units != nil {
		return autodiff.Concat(rates...).Div(g.Const(f.Units.Spread...))
	}
	return autodiff.Concat(rates...)
}

// Explain implements Explainer.
func (f Discover) Explain([]string) string {
	if f.Found == nil {
		return "dx/dt = a few terms that a search picks: monomials, saturating terms and sines"
	}
	return strings.Join(append(Spell(f.Features, f.Found), spellNoises(f.Noises)...), "\n")
}

// knownPart returns what a Discover is added to, or nil if it stands alone. That must be one mechanism with equations.
func knownPart(f Family, features []string) (known Family, text string, err error) {
	sum, ok := f.(Sum)
	if !ok || len(sum) == 1 {
		return nil, "", nil
	}
	if others := slices.DeleteFunc(slices.Clone(sum), Discovers); len(sum) == 2 && len(others) == 1 {
		text = Explain(others[0], features)
		if _, err := formula.Read(text, features, inputsKnownTo(others[0])...); err == nil {
			return others[0], text, nil
		}
	}
	return nil, "", fmt.Errorf("discover adds terms to one mechanism that has equations, and %s is not such a sum; "+
		"write what is known in one file, or give discover alone", f.Name())
}

// knownPlace returns the place of that mechanism in a sum that knownPart accepts.
func knownPlace(sum Sum) int { return 1 - slices.IndexFunc(sum, Discovers) }

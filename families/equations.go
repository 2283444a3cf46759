package families

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/formula"
)

// Equations is a family written as text, with one rate for each feature. Any other name but t and pi is a parameter.
//
//	d prey/dt = alpha*prey - eaten
//	d predator/dt = gamma*eaten - delta*predator
//	eaten = beta*prey*predator   # a named part
//	delta = 0.4                  # a fixed value
//	alpha, beta > 0              # bounds
//	0 < gamma < 1 ~ 0.2          # and a start
type Equations struct {
	Text     string   `json:"text"`
	Features []string `json:"features"` // the data's, in its order
}

// Name implements Family.
func (Equations) Name() string { return "equations" }

// Check returns the first mistake in the text, with its line and column, or else what looks like a slip. Without
// Features, it checks what it can.
func (f Equations) Check() (warnings []string, err error) {
	m, err := formula.Read(f.Text, f.Features)
	if err != nil {
		return nil, err
	}
	return m.Warnings, nil
}

// Params implements Family. A parameter without a start takes one from the sizes of the data.
func (f Equations) Params(d Domain, _ *rand.Rand) (params autodiff.Params, err error) {
	if !slices.Equal(f.Features, d.Features) {
		return nil, errors.New("the equations' Features are not those of the data; set them to its Names()")
	}
	m, err := formula.Read(f.Text, f.Features)
	if err != nil {
		return nil, err
	}
	for i, guess := range m.Guesses(d.extent()) {
		params = append(params, bounded(m.Parameters[i]).param(guess))
	}
	return params, nil
}

func (d Domain) extent() formula.Extent {
	return formula.Extent{Mean: d.Mean, Spread: d.Spread, Gap: d.Gap, Span: d.Span}
}

// Drift implements Family.
func (f Equations) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	m, err := formula.Read(f.Text, f.Features)
	if err == nil && len(m.Rates) != x.Cols() {
		err = fmt.Errorf("there are %d equations for %d features", len(m.Rates), x.Cols())
	}
	if err != nil {
		g.Fail(err)
	}
	return m.Graph(g, x, t, func(i int) autodiff.Expr { return bounded(m.Parameters[i]).graph(g) })
}

// Describe implements Describer: the parameters, and then the fixed values.
func (f Equations) Describe(params autodiff.Params, _ []string) (values []Value) {
	m, err := formula.Read(f.Text, f.Features)
	if err != nil {
		return nil
	}
	for _, u := range m.Parameters {
		if raw := params.Value(bounded(u).raw()); raw != nil {
			values = append(values, Value{u.Name, bounded(u).value(raw[0])})
		}
	}
	for _, c := range m.Constants {
		values = append(values, Value(c))
	}
	return values
}

// Explain implements Explainer.
func (f Equations) Explain([]string) string { return f.Text }

// bounded is a parameter as it is trained: its distance from a single bound, or the logit of its place between two.
type bounded formula.Unknown

func (b bounded) between() bool { return !math.IsInf(b.Low, 0) && !math.IsInf(b.High, 0) }

// side returns the single bound, and 1 if the values lie above it or −1 if below. Without one, it returns 0 and 1.
func (b bounded) side() (bound, sign float64) {
	switch {
	case !math.IsInf(b.Low, 0):
		return b.Low, 1
	case !math.IsInf(b.High, 0):
		return b.High, -1
	}
	return 0, 1
}

// raw names the trained number.
func (b bounded) raw() string {
	if bound, sign := b.side(); !b.between() && (bound != 0 || sign < 0) {
		return fmt.Sprintf("the distance of %s from %g", b.Name, bound)
	}
	return b.Name
}

func (b bounded) param(guess formula.Guess) autodiff.Param {
	inside := guess.Start > b.Low && guess.Start < b.High
	switch bound, sign := b.side(); {
	case b.between() && inside:
		return autodiff.Scalar(b.raw(), math.Log((guess.Start-b.Low)/(b.High-guess.Start)), 1)
	case b.between():
		return autodiff.Scalar(b.raw(), 0, 1)
	case math.IsInf(b.Low, 0) && math.IsInf(b.High, 0):
		return autodiff.Scalar(b.raw(), guess.Start, guess.Scale)
	case inside:
		return autodiff.Positive(b.raw(), sign*(guess.Start-bound))
	default:
		return autodiff.Positive(b.raw(), max(guess.Scale, math.Abs(bound)/2))
	}
}

func (b bounded) graph(g *autodiff.Graph) autodiff.Expr {
	switch bound, sign := b.side(); {
	case b.between():
		return g.Param(b.raw()).Sigmoid().Scale(b.High - b.Low).Shift(b.Low)
	case b.raw() != b.Name:
		return g.Param(b.raw()).Scale(sign).Shift(bound)
	}
	return g.Param(b.raw())
}

func (b bounded) value(raw float64) float64 {
	if b.between() {
		return b.Low + (b.High-b.Low)/(1+math.Exp(-raw))
	}
	bound, sign := b.side()
	return bound + sign*raw
}

package families

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/families/internal/formula"
	"github.com/sbirr/sbirr/internal/message"
)

// Equations is a family written as text, with one rate for each feature. Any other name but t, pi and those of the Inputs is a parameter.
//
//	d prey/dt = alpha*prey - eaten
//	d predator/dt = gamma*eaten - delta*predator
//	eaten = beta*prey*predator   # a named part
//	delta = 0.4                  # a fixed value
//	alpha, beta > 0              # bounds
//	0 < gamma < 1 ~ 0.2          # and a start
//	hidden predator              # a variable that is not among the Features
//	predator(0) ~ 4              # its first value, fitted; or given, with =
//	noise prey = s*prey          # in place of σ
//	alpha per condition          # reported as alpha[treated]
//	beta per particle            # reported as its median, and sd(beta)
//	observe biomass = prey + w*predator   # a feature that is a function of the states
//	error biomass = e*biomass    # in place of the observation noise
type Equations struct {
	Text     string   `json:"text"`
	Features []string `json:"features"` // the data's, in its order
	// Conditions are the data's FittedConditions, if a parameter is per condition. ForConditions sets them.
	Conditions []string `json:"conditions,omitempty"`
	// Inputs are the names of the data's known inputs, such as a dose. ForConditions sets them.
	Inputs []string `json:"inputs,omitempty"`
	// Signed makes a value that is per particle normal, unless the text says that it is positive. A match sets it if that fits better.
	Signed bool `json:"signed,omitempty"`

	statesOnly bool    // observed features stand still, as they may where each reading derives them anew
	changed    []Value // by WithValues: fixed values of the text, and parameters that then heed no bound
}

// Name implements Family.
func (Equations) Name() string { return "equations" }

// Check returns the first mistake in the text, with its line and column, or else what looks like a slip. Without
// Features, it checks what it can.
func (f Equations) Check() (warnings []string, err error) {
	m, err := f.parse(nil)
	if err != nil {
		return nil, err
	}
	if m.Warnings == nil && len(f.Inputs) > 0 && len(m.Inputs) == 0 && !slices.ContainsFunc(m.Parameters, isPerCondition) { // another slip may be the cause
		m.Warnings = append(m.Warnings, fmt.Sprintf("the known input %s is never used, so all doses have one law; write that name where the dose acts",
			formula.Quote(f.Inputs[0])))
	}
	return m.Warnings, nil
}

// Params implements Family. A parameter without a start takes one from the sizes of the data.
func (f Equations) Params(d Domain, _ *rand.Rand) (params autodiff.Params, err error) {
	if !slices.Equal(f.Features, d.Features) {
		return nil, errors.New("the equations' Features are not those of the data; set them to its Names()")
	}
	m, err := f.parse(nil)
	if err != nil {
		return nil, err
	}
	for i, guess := range m.Guesses(d.extent()) {
		u := m.Parameters[i]
		if u.PerCondition && len(f.Conditions) == 0 {
			return nil, message.Errorf("%q is per condition, but the data has no conditions; name their column with %v, or remove that line",
				u.Name, message.Condition)
		}
		for _, b := range f.copies(u) {
			params = append(params, b.param(guess))
		}
	}
	inputs, err := d.inputParams(m.Inputs)
	if inputs == nil && slices.ContainsFunc(m.Parameters, isPerCondition) {
		inputs = append(inputs, condition.Param())
	}
	return append(params, inputs...), err
}

// Variables returns the names of the features and of any hidden variables, or nil if the text has a mistake.
func (f Equations) Variables() []string { return f.model().Variables }

// Parameters returns the names that the text leaves to be fitted, or nil if it has a mistake.
func (f Equations) Parameters() (names []string) {
	for _, u := range f.model().Parameters {
		names = append(names, u.Name)
	}
	return names
}

func isPerCondition(u formula.Unknown) bool { return u.PerCondition }

// copies returns a parameter once for each condition, or once for all.
func (f Equations) copies(u formula.Unknown) (all []bounded) {
	if !u.PerCondition {
		return []bounded{bounded(u)}
	}
	for _, name := range f.Conditions {
		all = append(all, bounded(u))
		all[len(all)-1].Name = UnderCondition(u.Name, name)
	}
	return all
}

// model returns an empty one for text with a mistake, which Params reports.
func (f Equations) model() *formula.Model {
	if m, err := f.read(); err == nil {
		return m
	}
	return &formula.Model{}
}

// read parses the text, with any fixed values that have been changed.
func (f Equations) read() (*formula.Model, error) {
	m, err := f.parse(nil)
	if err != nil || f.changed == nil {
		return m, err
	}
	constants := map[string]float64{}
	for _, c := range m.Constants {
		if value, ok := valueOf(f.changed, c.Name); ok {
			constants[c.Name] = value
		}
	}
	return f.parse(constants)
}

func (f Equations) parse(values map[string]float64) (*formula.Model, error) {
	return formula.ReadWith(f.Text, f.Features, formula.Options{Inputs: f.Inputs, Values: values, Signed: f.Signed})
}

// graph returns expressions of the model. A parameter that is per condition has their mean for a condition without its own.
func (f Equations) graph(m *formula.Model, nodes []*formula.Node, g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return formula.Graph(nodes, g, x, t, func(i int) autodiff.Expr {
		var values []autodiff.Expr
		for _, b := range f.copies(m.Parameters[i]) {
			if value, ok := valueOf(f.changed, b.Name); ok {
				values = append(values, g.Const(value))
			} else {
				values = append(values, b.graph(g))
			}
		}
		if len(values) == 1 {
			return values[0]
		}
		shares := condition.Contrasts(g, len(values)).Shift(1 / float64(len(values)))
		return shares.Mul(autodiff.Concat(values...)).SumCols()
	})
}

// Drift implements Family.
func (f Equations) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	m, err := f.read()
	if err == nil && len(m.Rates) != x.Cols() {
		err = fmt.Errorf("there are %d equations for %d features", len(m.Rates), x.Cols())
	}
	if err != nil {
		g.Fail(err)
	}
	rates := f.graph(m, m.Rates, g, x, t)
	if f.statesOnly {
		return rates
	}
	return f.withObservedRates(m, rates, g, x, t)
}

// Describe implements Describer: the parameters, and then the fixed values.
func (f Equations) Describe(params autodiff.Params, _ []string) (values []Value) {
	m := f.model()
	for _, u := range m.Parameters {
		for _, b := range f.copies(u) {
			if value, ok := valueOf(f.changed, b.Name); ok {
				values = append(values, Value{b.Name, value})
			} else if raw := params.Value(b.raw()); raw != nil {
				values = append(values, Value{b.Name, b.value(raw[0])})
			}
		}
	}
	for _, c := range m.Constants {
		values = append(values, Value(c))
	}
	return values
}

// Explain implements Explainer.
func (f Equations) Explain([]string) string { return f.Text }

package families

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/observation"
)

// Observer is a family in which some variables are functions of the others, or some features have a measurement error that depends on
// the state. Its Drift should give such a variable the rate that follows from the others, and as a Diffuser it should give it no noise.
type Observer interface {
	Family
	// Derived lists the variables that are functions, by their places among the features and hidden variables.
	Derived() []int
	// Derive returns a column for each of them. It must not read any of them.
	Derive(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr
	// Erring lists the features that have an error of their own, in place of the observation noise.
	Erring() []int
	// ErrorSize returns the standard deviation of the error of each of them. Its sign does not count.
	ErrorSize(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr
}

// DerivedOf returns the variables that an Observer derives from the others, and else nil.
func DerivedOf(f Family) []int {
	if o, ok := f.(Observer); ok {
		return o.Derived()
	}
	return nil
}

// ErringOf returns the features to which an Observer gives an error, and else nil.
func ErringOf(f Family) []int {
	if o, ok := f.(Observer); ok {
		return o.Erring()
	}
	return nil
}

// Observation is the compiled parts of an Observer and a Hider. Its methods include Derive, which brings the derived variables of some
// states up to date, and AddErrors, which measures them. A nil one shows the states as they are.
type Observation = observation.Observation

// CompileObservation is Compile for those parts. Skews are those of a Latent match, or nil. It returns nil for a family without any.
func CompileObservation(f Family, params autodiff.Params, dim int, skews []float64) (_ *Observation, err error) {
	hidden := HiddenOf(f)
	o := &Observation{Derived: DerivedOf(f), Erring: ErringOf(f), Skews: skews}
	for k, h := range hidden {
		if h.Constant {
			o.Constant = append(o.Constant, dim+k)
		}
	}
	within := func(places []int, count int) bool {
		return !slices.ContainsFunc(places, func(j int) bool { return j < 0 || j >= count })
	}
	switch {
	case len(hidden)+len(o.Derived)+len(o.Erring) == 0:
		return nil, nil
	case !within(o.Derived, dim+len(hidden)) || !within(o.Erring, dim) || (skews != nil && len(skews) != len(o.Erring)):
		return nil, fmt.Errorf("the %s family derives %v and gives errors to %v, which does not suit %d features", f.Name(), o.Derived, o.Erring, dim)
	}
	compile := func(what string, cols int, graph func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr) (field *autodiff.Field) {
		if cols == 0 || err != nil {
			return nil
		}
		if field, err = autodiff.NewField(dim+len(hidden), params, graph); err != nil {
			err = fmt.Errorf("the %s of the %s family: %w", what, f.Name(), err)
		} else if field.Cols() != cols {
			err = fmt.Errorf("the %s of the %s family has %d columns, and needs %d", what, f.Name(), field.Cols(), cols)
		}
		return field
	}
	o.Start = compile("start", len(hidden), func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
		if o.Constant == nil {
			x = x.Slice(0, dim)
		}
		return f.(Hider).HiddenStart(g, x, t)
	})
	if observer, ok := f.(Observer); ok {
		o.Functions, o.Errors = compile("observation", len(o.Derived), observer.Derive), compile("error", len(o.Erring), observer.ErrorSize)
	}
	return o, err
}

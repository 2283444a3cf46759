package nn

import (
	"fmt"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
)

// Module is a part of a network. It holds settings, and no weights. Its parameters need names that differ only from
// each other: a module that holds others puts the place of each before its names, as in "2.1.weight".
type Module interface {
	// Params draws the starting parameters, for an input with the given number of columns.
	Params(in int, rng *rand.Rand) (autodiff.Params, error)
	// Apply returns the output for a batch.
	Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr
}

// Func is a module without parameters, as in Func(autodiff.Expr.Tanh).
type Func func(x autodiff.Expr) autodiff.Expr

// Params implements Module.
func (Func) Params(int, *rand.Rand) (autodiff.Params, error) { return nil, nil }

// Apply implements Module.
func (f Func) Apply(_ *autodiff.Graph, x autodiff.Expr) autodiff.Expr { return f(x) }

// MarshalJSON writes an empty object, so that a family can have a network with a Func among its settings.
func (Func) MarshalJSON() ([]byte, error) { return []byte("{}"), nil }

// UnmarshalJSON keeps the function as it is: a loaded family takes it from the one that is registered.
func (Func) UnmarshalJSON([]byte) error { return nil }

// Sequential feeds the output of each module to the next.
type Sequential []Module

func place(i int) string { return fmt.Sprint(i+1, ".") }

// Params implements Module.
func (s Sequential) Params(in int, rng *rand.Rand) (autodiff.Params, error) {
	params, _, err := s.params(in, rng)
	return params, err
}

// params also returns the number of outputs.
func (s Sequential) params(in int, rng *rand.Rand) (all autodiff.Params, out int, err error) {
	for i, m := range s {
		var own autodiff.Params
		if own, in, err = paramsAt(i, m, in, rng); err != nil {
			return nil, 0, err
		}
		all = append(all, own...)
	}
	return all, in, nil
}

// paramsAt returns the parameters of a module at a place among others, and the number of its outputs. It learns that from the module's own graph.
func paramsAt(i int, m Module, in int, rng *rand.Rand) (params autodiff.Params, out int, err error) {
	if m == nil {
		return nil, 0, fmt.Errorf("module %d is nil", i+1)
	}
	if params, err = m.Params(in, rng); err != nil {
		return nil, 0, fmt.Errorf("module %d: %w", i+1, err)
	}
	program, err := autodiff.Compile(params, func(g *autodiff.Graph) []autodiff.Expr { return []autodiff.Expr{m.Apply(g, g.Input(in))} })
	if err != nil {
		return nil, 0, fmt.Errorf("module %d: %w", i+1, err)
	}
	return params.Scope(place(i)), program.Cols(0), nil
}

// Apply implements Module.
func (s Sequential) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	for i, m := range s {
		x = m.Apply(g.Scope(place(i)), x)
	}
	return x
}

// Residual adds its input to what its modules make of it in sequence (He and others, 2016).
type Residual []Module

// Params implements Module.
func (r Residual) Params(in int, rng *rand.Rand) (autodiff.Params, error) {
	params, out, err := Sequential(r).params(in, rng)
	if err == nil && out != in {
		return nil, fmt.Errorf("a residual block gets %d columns and gives %d; end it with a layer of %d outputs", in, out, in)
	}
	return params, err
}

// Apply implements Module.
func (r Residual) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	return x.Add(Sequential(r).Apply(g, x))
}

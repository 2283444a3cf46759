package nn

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
)

// Sum gives its input to each of its modules, and adds up their outputs.
type Sum []Module

// Params implements Module.
func (s Sum) Params(in int, rng *rand.Rand) (autodiff.Params, error) {
	return branches(s).params(in, rng)
}

// Apply implements Module.
func (s Sum) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	return branches(s).apply(g, x, autodiff.Expr.Add)
}

// Product gives its input to each of its modules, and multiplies their outputs. An empty Sequential stands for the input itself, so that
// Product{Sequential{}, Sparse{}} has the products of two features, as in the law of mass action.
type Product []Module

// Params implements Module.
func (p Product) Params(in int, rng *rand.Rand) (autodiff.Params, error) {
	return branches(p).params(in, rng)
}

// Apply implements Module.
func (p Product) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	return branches(p).apply(g, x, autodiff.Expr.Mul)
}

// branches are modules that get one input, and give outputs of one width.
type branches []Module

func (b branches) params(in int, rng *rand.Rand) (all autodiff.Params, err error) {
	if len(b) == 0 {
		return nil, errors.New("a sum or a product needs at least one module")
	}
	first := 0
	for i, m := range b {
		own, out, err := paramsAt(i, m, in, rng)
		if err != nil {
			return nil, err
		}
		if first = cmp.Or(first, out); out != first {
			return nil, fmt.Errorf("module %d of a sum or a product gives %d columns, and the first %d; end them with layers of one width", i+1, out, first)
		}
		all = append(all, own...)
	}
	return all, nil
}

func (b branches) apply(g *autodiff.Graph, x autodiff.Expr, join func(a, b autodiff.Expr) autodiff.Expr) autodiff.Expr {
	total := b[0].Apply(g.Scope(place(0)), x)
	for i := 1; i < len(b); i++ {
		total = join(total, b[i].Apply(g.Scope(place(i)), x))
	}
	return total
}

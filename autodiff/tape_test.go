package autodiff

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// randomField chains random ops on three columns, so that numbers, columns and constants meet in every order.
func randomField(seed uint64) func(g *Graph, x, t Expr) Expr {
	return func(g *Graph, x, t Expr) Expr {
		rng, w, b := rand.New(rand.NewPCG(seed, 1)), g.Param("w"), g.Param("b")
		made := []Expr{x, x, t, b, b.Col(1), w.SumRows(), x.Col(2), g.Const(0, 1, 2), g.Const(1), g.Const(0)}
		pick := func() Expr { return made[rng.IntN(len(made))] }
		wide := func() Expr { return pick().Add(g.Const(0, 0, 0)) }
		ops := []func() Expr{
			func() Expr { return pick().Add(pick()) }, func() Expr { return pick().Sub(pick()) }, func() Expr { return pick().Mul(pick()) },
			func() Expr { return pick().Div(pick().Square().Shift(1)) }, func() Expr { return pick().Scale(0.5).Tanh() },
			func() Expr { return pick().Cos().SiLU() }, func() Expr { return pick().Shift(-0.7).ReLU() }, func() Expr { return pick().SumCols().Sin() },
			func() Expr { return wide().Dense(w, b).Sigmoid() }, func() Expr { return wide().MatMul(w.T()) },
			func() Expr { return Concat(wide().Slice(1, 3), pick().Col(0)) }, func() Expr { return pick().StopGradient() },
		}
		for range 12 {
			made = append(made, ops[rng.IntN(len(ops))]())
		}
		return Concat(made[len(made)-3:]...)
	}
}

func TestATapeGivesWhatTheMachineDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	params := func() Params {
		return Params{{Name: "w", Rows: 3, Cols: 3, Value: append(uniform(rng, 7), 0, 0)}, {Name: "b", Rows: 1, Cols: 3, Value: uniform(rng, 3)}}
	}
	for seed := range uint64(200) {
		first := must(NewField(3, params(), randomField(seed)))
		if first.tapes == nil {
			t.Fatalf("field %d is not traced", seed)
		}
		for _, traced := range []*Field{first, must(first.With(params())), first.Holding([]int{1}, []float64{0.3}, []int{0})} {
			plain, n := *traced, 1+rng.IntN(2*tapeRows)
			plain.tapes = nil
			x, times := uniform(rng, 3*n), uniform(rng, n)
			results := func(f *Field) []float64 {
				alone, value, jacobian := uniform(rng, n*f.Cols()), uniform(rng, n*f.Cols()), uniform(rng, 3*n*f.Cols())
				if f.Eval(alone, x, times) != nil || f.Jacobian(value, jacobian, x, times) != nil {
					t.Fatalf("field %d has no Jacobian", seed)
				}
				return slices.Concat(alone, value, jacobian)
			}
			if !floats.EqualApprox(results(traced), results(&plain), 1e-11) {
				t.Fatalf("the tape of field %d differs from its graph, at %d points", seed, n)
			}
		}
	}
}

func TestOnlyNarrowFieldsAreTraced(t *testing.T) {
	for name, f := range map[string]func(g *Graph, x, _ Expr) Expr{
		"a wide layer": func(g *Graph, x, _ Expr) Expr { return x.MatMul(g.Param("w")).Tanh().MatMul(g.Param("w").T()) },
		"a mean field": func(_ *Graph, x, _ Expr) Expr { return x.Sub(x.MeanRows()) },
	} {
		if must(NewField(2, Params{Zeros("w", 2, 64)}, f)).tapes != nil {
			t.Errorf("%s is traced", name)
		}
	}
}

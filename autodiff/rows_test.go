package autodiff

import (
	"fmt"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"
)

func TestAMeanFieldSeesAllRows(t *testing.T) {
	const n = 2 * fieldRows
	x, times, got := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = float64(i)
	}
	for name, mean := range map[string]func(Expr) Expr{"fused": Expr.MeanRows, "gorgonia": func(x Expr) Expr { return meanAlong(0, x) }} {
		field := must(NewField(1, nil, func(_ *Graph, x, _ Expr) Expr { return mean(x).Sub(x) }))
		if err := field.Eval(got, x, times); err != nil || got[0] != 127.5 || got[n-1] != -127.5 {
			t.Errorf("%s: the drift runs from %g to %g (%v)", name, got[0], got[n-1], err)
		}
		if err := field.Jacobian(got, make([]float64, n), x, times); !strings.Contains(fmt.Sprint(err), "other points") {
			t.Errorf("%s: a Jacobian gave the error %v", name, err)
		}
	}
}

func TestMixesRows(t *testing.T) {
	softmax := func(axis int) func(Expr) Expr {
		return func(x Expr) Expr {
			return Apply(func(n ...*gorgonia.Node) (*gorgonia.Node, error) { return gorgonia.SoftMax(n[0], axis) }, x)
		}
	}
	for name, c := range map[string]struct {
		f     func(Expr) Expr
		mixes bool
	}{
		"sum of columns":     {Expr.SumCols, false},
		"gradient":           {func(x Expr) Expr { return x.Sin().SumCols().Gradient(x) }, false},
		"rows of a constant": {func(x Expr) Expr { return x.Add(x.b.constant(1, 2).T().SumRows()) }, false},
		"mean of a row":      {func(x Expr) Expr { return meanAlong(1, x) }, false},
		"softmax of a row":   {softmax(1), false},
		"softmax over rows":  {softmax(0), true},
		"pairs":              {func(x Expr) Expr { return x.SqDist(x).SumCols() }, true},
		"centring":           {func(x Expr) Expr { return x.Sub(x.MeanRows()).Exp() }, true},
	} {
		program := must(Compile(nil, func(g *Graph) []Expr { return []Expr{c.f(g.Input(3))} }))
		if program.MixesRows(0) != c.mixes {
			t.Errorf("%s: MixesRows is %v", name, !c.mixes)
		}
	}
}

package autodiff

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A gradient is an expression too, so finite differences of it check the second derivatives, and of its gradient the third.
func TestGradientsCanBeDifferentiatedAgain(t *testing.T) {
	for name, f := range expressions {
		slope := func(f func(x, w, b, s Expr) Expr) func(x, w, b, s Expr) Expr {
			return func(x, w, b, s Expr) Expr {
				total := f(x, w, b, s).SumCols().SumRows()
				return total.Gradient(x).Add(total.Gradient(w).SumRows().SumCols()).Scale(0.02)
			}
		}
		t.Run(name, func(t *testing.T) {
			checkGradients(t, slope(f))
			checkGradients(t, slope(slope(f)))
		})
	}
}

func TestGradientDivergenceAndStopGradientMatchClosedForms(t *testing.T) {
	field := must(NewField(2, nil, func(_ *Graph, x, _ Expr) Expr {
		z := x.Scale(3) // a gradient need not be for an input
		potential := z.Col(0).Square().Mul(z.Col(1).Sin())
		gradient := potential.Gradient(z)
		return Concat(gradient, gradient.Divergence(z), x.Mul(x.StopGradient()).SumCols().Gradient(x), potential.Gradient(x.Exp()))
	}))
	x, got := uniform(rand.New(rand.NewPCG(1, 2)), 4), make([]float64, 14)
	if err := field.Eval(got, x, []float64{0, 0}); err != nil {
		t.Fatal(err)
	}
	for i := range 2 {
		u, v := 3*x[2*i], 3*x[2*i+1]
		want := []float64{2 * u * math.Sin(v), u * u * math.Cos(v), (2 - u*u) * math.Sin(v), u / 3, v / 3, 0, 0}
		if !floats.EqualApprox(got[7*i:][:7], want, 1e-12) {
			t.Errorf("point %d: got %v, want %v", i, got[7*i:][:7], want)
		}
	}
}

func TestTheGradientOfTransportMatchesFiniteDifferences(t *testing.T) {
	checkGradients(t, func(x, w, _, s Expr) Expr {
		return x.Transport(w.T(), 0.5).Add(x.Transport(x.Square().Mul(s), 1)).Scale(0.01)
	})
}

package families

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
)

// forced has the drift a·sin(x) + t.
type forced struct{ Brownian }

func (forced) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return x.Sin().Mul(g.Param("a")).Add(t)
}

func TestARolloutAndItsGradientMatchAPlainLoop(t *testing.T) {
	const steps, from, to = 200, 0.5, 2.0
	rng, normals := seeded(), make([]float64, 2*steps)
	for i := range normals {
		normals[i] = rng.NormFloat64()
	}
	plain := func(theta []float64) float64 {
		x, h := []float64{0.3, -1}, (to-from)/steps
		for i, z := range normals {
			x[i%2] += h*(theta[0]*math.Sin(x[i%2])+from+h*float64(i/2)) + theta[1]*math.Sqrt(h)*z
		}
		return floats.Dot(x, x)
	}
	params := autodiff.Params{autodiff.Scalar("a", -0.7, 1), autodiff.Positive("sigma", 0.4)}
	program := testkit.Must(autodiff.Compile(params, func(g *autodiff.Graph) []autodiff.Expr {
		path := Rollout(g, forced{}, g.Const(0.3, -1), g.Const(from), g.Const(to), g.Param("sigma"), g.Input(2*steps))
		loss := path[steps].Square().SumCols()
		return []autodiff.Expr{autodiff.Concat(loss, loss.Gradient(g.Param("a")), loss.Gradient(g.Param("sigma")))}
	}))(t)
	m := testkit.Must(program.NewMachine(params))(t)
	m.Set(0, normals)
	theta := []float64{-0.7, 0.4}
	want := append([]float64{plain(theta)}, fd.Gradient(nil, plain, theta, &fd.Settings{Formula: fd.Central})...)
	if got := testkit.Must(m.Get(0))(t); !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("got %v, want %v", got, want)
	}
}

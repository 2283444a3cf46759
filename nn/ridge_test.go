package nn

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
)

// drawn returns random parameters for a module, and the function that it is at them.
func drawn(t *testing.T, m Module, in int) (autodiff.Params, func(x ...float64) []float64) {
	rng := rand.New(rand.NewPCG(3, 4))
	params := testkit.Must(m.Params(in, rng))(t)
	for _, p := range params {
		for i := range p.Value {
			p.Value[i] = rng.NormFloat64()
		}
	}
	f := evaluator(t, params, in, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return m.Apply(g, x) })
	return params, func(x ...float64) []float64 { return f(x, 0) }
}

func TestChebyshevIsItsSeries(t *testing.T) {
	x := []float64{-7, 0.4, 2}
	params, f := drawn(t, Chebyshev{Degree: maxDegree}, len(x))
	for j, got := range f(x...) {
		want := 0.0
		for k := range maxDegree {
			want += params.Value("weight")[k*len(x)+j] * math.Cos(float64(k+1)*math.Acos(math.Tanh(0.3*x[j])))
		}
		if math.Abs(got-want) > 1e-9 {
			t.Errorf("column %d is %g, want %g", j, got, want)
		}
	}
}

func TestSparseLeavesOutTheDiagonal(t *testing.T) {
	params, plain := drawn(t, Sparse{}, 3)
	w := params.Value("weight")
	if got := plain(0, 2, 0); !floats.EqualApprox(got, []float64{2 * w[3], 0, 2 * w[5]}, 1e-12) {
		t.Errorf("the second column drives %v", got)
	}
	_, symmetric := drawn(t, Sparse{Symmetric: true}, 3)
	if forth, back := symmetric(1, 0, 0)[2], symmetric(0, 0, 1)[0]; forth != back || forth == 0 {
		t.Errorf("two columns drive each other by %g and %g", forth, back)
	}
}

func TestBranchesJoinTheirOutputs(t *testing.T) {
	square := Func(autodiff.Expr.Square)
	params, f := drawn(t, Sum{Diagonal{}, Product{Sequential{}, square}}, 1)
	if got, want := f(2)[0], 2*params.Value("1.slope")[0]+params.Value("1.bias")[0]+8; math.Abs(got-want) > 1e-12 {
		t.Errorf("a line plus a cube is %g, want %g", got, want)
	}
	for fault, m := range map[string]Module{
		"at least one module": Sum{}, "layers of one width": Product{square, Linear{Out: 5}}, "is nil": Sum{nil}, "give 1 to 12": Chebyshev{},
	} {
		if _, err := m.Params(2, rand.New(rand.NewPCG(1, 2))); err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("%T gives the error %v, want %q", m, err, fault)
		}
	}
}

func TestRidgeLayersHaveTheirGradients(t *testing.T) {
	m := Sum{Diagonal{}, Chebyshev{Degree: 5}, Product{Sparse{Random: true}, Sparse{Symmetric: true}}}
	params, f := drawn(t, m, 3)
	x := []float64{0.3, -1, 2}
	gradient := evaluator(t, params, 3, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return m.Apply(g, x).SumCols().Gradient(x) })
	want := fd.Gradient(nil, func(x []float64) float64 { return floats.Sum(f(x...)) }, x, &fd.Settings{Formula: fd.Central})
	if got := gradient(x, 0); !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("the gradient is %v, want %v", got, want)
	}
}

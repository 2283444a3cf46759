package autodiff

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
)

func uniform(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.2 + rng.Float64()
	}
	return x
}

func testParams(rng *rand.Rand) Params {
	return Params{
		{Name: "w", Rows: 3, Cols: 20, Value: uniform(rng, 60)},
		{Name: "b", Rows: 1, Cols: 20, Value: uniform(rng, 20)},
		{Name: "s", Rows: 1, Cols: 1, Value: uniform(rng, 1)},
	}
}

var expressions = map[string]func(x, w, b, s Expr) Expr{
	"arithmetic": func(x, _, b, s Expr) Expr { return x.Mul(s).Sub(b.Slice(2, 5)).Div(x.Col(1).Add(s)) },
	"power":      func(x, _, _, s Expr) Expr { return x.AtLeast(0.5).Pow(s).Sqrt() },
	"waves":      func(x, _, _, s Expr) Expr { return x.Mul(s).Sin().Mul(x.Cos()).Square() },
	"dense":      func(x, w, b, _ Expr) Expr { return x.Dense(w, b).Shift(-2).SiLU().MatMul(w.T()).Tanh() },
	"slim": func(x, w, _, _ Expr) Expr {
		wide := Concat(w, w.Square())
		return x.MatMul(wide).Tanh().MatMul(wide.T()).Scale(0.1).MatMul(wide.T().Square().T()).Scale(0.1)
	},
	"slopes":   func(x, w, b, _ Expr) Expr { return x.Dense(w, b).Shift(-2).SiLUSlope().SumCols().Scale(0.1).Softplus() },
	"squared":  func(x, w, b, _ Expr) Expr { return x.Dense(w, b).Shift(-2).SiLU2().Scale(0.5) },
	"kinks":    func(x, w, _, _ Expr) Expr { return x.MatMul(w).Shift(-1.5).ReLU().Sigmoid().Mul(x.Col(0).Step()) },
	"distance": func(x, w, _, _ Expr) Expr { return x.SqDist(w.T()).Scale(-1).Exp() },
	"concat":   func(x, _, b, s Expr) Expr { return Concat(x.Col(2), s, x, b.SumCols()).Square().SumRows() },
	"slices":   func(x, _, _, _ Expr) Expr { return x.Slice(0, 2).Mul(x.Slice(1, 3)).Mul(x.Col(1)).Add(x.SumCols()) },
	"pairs": func(x, _, _, s Expr) Expr {
		return x.SqDist(x.Mul(s)).Scale(-1).Exp().MatMul(x).Mul(x.T().SumCols().T()).Scale(0.1).MeanRows()
	},
	"solve": func(x, w, _, s Expr) Expr {
		return x.Slice(0, 2).Solve(Concat(x.Col(2).Shift(2), s, x.MatMul(w).Col(0).Scale(0.2), x.Col(0).Shift(3)))
	},
	"map":      func(x, _, _, s Expr) Expr { return x.Mul(s).Square().Map(&stripes{4}).Scale(0.1) },
	"constant": func(_, _, b, _ Expr) Expr { return b.Square() },
	"gorgonia": func(x, w, _, _ Expr) Expr {
		return Apply(func(n ...*gorgonia.Node) (*gorgonia.Node, error) {
			return gorgonia.Sin(gorgonia.Must(gorgonia.Mul(n[0], n[1])))
		}, x.Square(), w)
	},
	"gorgonia mean": func(x, _, _, s Expr) Expr { return meanAlong(1, x.Mul(s)) },
	"gorgonia reshaped quotient": func(x, _, _, s Expr) Expr {
		return Apply(func(n ...*gorgonia.Node) (*gorgonia.Node, error) {
			return gorgonia.Reshape(gorgonia.Must(gorgonia.HadamardDiv(n[0], n[1])), n[0].Shape().Clone())
		}, x, x.Square().Add(s))
	},
}

// stripes is a LinearMap that adds up every so many values of a batch.
type stripes struct{ count int }

func (m *stripes) Size() int { return m.count }

func (m *stripes) Apply(dst, x []float64) {
	clear(dst)
	for i, v := range x {
		dst[i%m.count] += v
	}
}

func (m *stripes) Transpose(x, y []float64) {
	for i := range x {
		x[i] = y[i%m.count]
	}
}

func TestSolveInvertsEachRowsMatrix(t *testing.T) {
	field := must(NewField(2, nil, func(g *Graph, x, _ Expr) Expr { return x.Solve(Concat(g.Const(0, 2), x)) }))
	got := make([]float64, 4)
	// The rows of the first matrix must be swapped: 2b = 3 and 3a + 4b = 4.
	if err := field.Eval(got, []float64{3, 4, 1, 0}, []float64{0, 0}); err != nil || !floats.EqualApprox(got, []float64{-2. / 3, 1.5, 0, 0.5}, 1e-12) {
		t.Errorf("got %v, %v", got, err)
	}
}

// compileSum has the outputs Σ sin(f), and its gradient for x, w, b and s.
func compileSum(t *testing.T, params Params, f func(x, w, b, s Expr) Expr) *Program {
	p, err := Compile(params, func(g *Graph) []Expr {
		in := []Expr{g.Input(3), g.Param("w"), g.Param("b"), g.Param("s")}
		sum := f(in[0], in[1], in[2], in[3]).Sin().SumCols().SumRows()
		return append([]Expr{sum}, g.Gradients(sum, g.Const(1), in...)...)
	})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func get(t *testing.T, m *Machine, output int) []float64 {
	t.Helper()
	v, err := m.Get(output)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func checkGradients(t *testing.T, f func(x, w, b, s Expr) Expr) {
	rng := rand.New(rand.NewPCG(1, 2))
	params := testParams(rng)
	m := must(compileSum(t, params, f).NewMachine(params))
	for _, rows := range []int{5, 1, 20} {
		x := uniform(rng, 3*rows)
		for i, values := range [][]float64{x, params[0].Value, params[1].Value, params[2].Value} {
			at := func(v []float64) float64 {
				copy(values, v)
				m.Set(0, x)
				m.ParamsChanged()
				return get(t, m, 0)[0]
			}
			start := slices.Clone(values)
			want := fd.Gradient(nil, at, start, &fd.Settings{Formula: fd.Central, Step: 1e-7})
			at(start)
			if got := get(t, m, i+1); !floats.EqualApprox(got, want, 1e-5) {
				t.Errorf("%d rows, variable %d: gradient %v, finite differences %v", rows, i, got, want)
			}
		}
	}
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	for name, f := range expressions {
		t.Run(name, func(t *testing.T) {
			checkGradients(t, f)
		})
	}
}

func TestMachineAgreesWithGorgoniasTensors(t *testing.T) {
	for name, f := range expressions {
		rng := rand.New(rand.NewPCG(3, 4))
		params, x := testParams(rng), uniform(rng, 3*7)
		ours, theirs := compileSum(t, params, f), compileSum(t, params, f)
		if ours.native != strings.HasPrefix(name, "gorgonia") {
			t.Errorf("%s: runs on Gorgonia's tensors = %v", name, ours.native)
		}
		theirs.native = true
		a, b := must(ours.NewMachine(params)), must(theirs.NewMachine(params))
		a.Set(0, x)
		b.Set(0, x)
		for i := range 5 {
			if !floats.EqualApprox(get(t, a, i), get(t, b, i), 1e-12) {
				t.Errorf("%s: output %d differs", name, i)
			}
		}
	}
}

func TestFieldAndJacobianFromManyGoroutines(t *testing.T) {
	base := must(NewField(2, Params{Scalar("a", 0, 1)}, func(g *Graph, x, t Expr) Expr {
		return Concat(x.Col(0).Mul(x.Col(1)).Mul(g.Param("a")), x.Col(0).Square().Mul(t))
	}))
	var wg sync.WaitGroup
	for a := range 4 {
		wg.Go(func() {
			const n = fieldRows + 3
			rng, a := rand.New(rand.NewPCG(5, 6)), float64(a)
			field := must(base.With(Params{Scalar("a", a, 1)}))
			x, times, f, jacobian := uniform(rng, 2*n), uniform(rng, n), make([]float64, 2*n), make([]float64, 4*n)
			if err := field.Jacobian(f, jacobian, x, times); err != nil {
				t.Error(err)
			}
			for i, time := range times {
				u, v := x[2*i], x[2*i+1]
				if got := slices.Concat(f[2*i:2*i+2], jacobian[4*i:4*i+4]); !floats.EqualApprox(got,
					[]float64{a * u * v, u * u * time, a * v, a * u, 2 * u * time, 0}, 1e-14) {
					t.Errorf("point %d: %v", i, got)
				}
			}
		})
	}
	wg.Wait()
	linear := must(NewField(2, nil, func(_ *Graph, x, t Expr) Expr { return x.Scale(2).Add(t) }))
	if base.UniformJacobian() || !linear.UniformJacobian() {
		t.Error("only the linear field has a uniform Jacobian")
	}
}

func TestMistakesAreErrors(t *testing.T) {
	for want, build := range map[string]func(g *Graph) Expr{
		`"typo"`:                      func(g *Graph) Expr { return g.Param("typo") },
		"batch × 2 matrix with a 1 ×": func(g *Graph) Expr { return g.Input(2).Add(g.Const(1, 2, 3)) },
		"no columns 2":                func(g *Graph) Expr { return g.Input(2).Col(2) },
		"cannot multiply":             func(g *Graph) Expr { return g.Input(2).MatMul(g.Const(1)) },
		"before it was given":         func(*Graph) Expr { return Expr{} },
		"not a 2 × batch":             func(g *Graph) Expr { return g.Input(2).T().Col(0) },
		"but no second": func(g *Graph) Expr {
			x := g.Input(1)
			return x.Transport(x.Exp(), 1).Gradient(x).Gradient(x)
		},
		"a single column":   func(g *Graph) Expr { return g.Input(2).Gradient(g.Input(2)) },
		"as many variables": func(g *Graph) Expr { return g.Input(2).Divergence(g.Input(3)) },
	} {
		_, err := Compile(nil, func(g *Graph) []Expr { return []Expr{build(g)} })
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %s", err, want)
		}
	}
	for _, params := range []Params{
		{Scalar("a", 0, 1), Scalar("a", 0, 1)}, {Positive("a", 0)}, {Scalar("a", math.NaN(), 1)}, {{Name: "a", Rows: 2, Cols: 2}},
	} {
		if _, err := Compile(params, func(*Graph) []Expr { return nil }); !strings.Contains(fmt.Sprint(err), `"a"`) {
			t.Errorf("%v: got %v", params, err)
		}
	}
}

func TestGorgoniaUsesTheVectorProduct(t *testing.T) {
	installed, ok := gorgonia.WhichBLAS().(vectorBLAS)
	if !ok {
		t.Fatalf("Gorgonia uses %T", gorgonia.WhichBLAS())
	}
	rng := rand.New(rand.NewPCG(7, 8))
	transposes := []blas.Transpose{blas.NoTrans, blas.Trans}
	for i := range 12 {
		a, b, got := uniform(rng, 400), uniform(rng, 400), uniform(rng, 400)
		want, tA, tB, beta := slices.Clone(got), transposes[i%2], transposes[i/2%2], float64(i/4)
		installed.Dgemm(tA, tB, 9, 13, 17, 1, a, 20, b, 20, beta, got, 20)
		gonum.Implementation{}.Dgemm(tA, tB, 9, 13, 17, 1, a, 20, b, 20, beta, want, 20)
		if !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("case %d differs from gonum", i)
		}
	}
}

func TestNodesWhoseHashesCollideStayApart(t *testing.T) {
	m := must(must(Compile(nil, func(g *Graph) []Expr {
		a, b := g.Const(44056), g.Const(86630)
		if a.node.Hashcode() != b.node.Hashcode() {
			t.Error("the hashes of these constants no longer collide; search for another pair")
		}
		return []Expr{b.Scale(2).Sub(a.Scale(2))}
	})).NewMachine(nil))
	if got := get(t, m, 0)[0]; got != 2*(86630-44056) {
		t.Errorf("the difference is %g", got)
	}
}

package autodiff

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestAFieldInFloat32KeepsSevenDigits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	double := must(NewField(3, testParams(rng), func(g *Graph, x, _ Expr) Expr {
		return expressions["dense"](x.Scale(0.2), g.Param("w"), g.Param("b"), g.Param("s")).Add(x.SqDist(g.Param("w").T()).SumCols())
	}))
	x, times := uniform(rng, 30), uniform(rng, 10)
	jacobian := func(f *Field) []float64 {
		all := make([]float64, 30+90)
		if err := f.Jacobian(all[:30], all[30:], x, times); err != nil {
			t.Fatal(err)
		}
		return all
	}
	if got, want := jacobian(must(double.In(Float32))), jacobian(double); floats.Equal(got, want) || !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("float32 gives %v, and float64 %v", got, want)
	}
}

func TestFloat32AgreesWithFloat64(t *testing.T) {
	all := map[string]func(x, w, b, s Expr) Expr{
		"transport": func(x, w, _, s Expr) Expr { return x.Mul(s).Transport(w.T(), 0.5) },
		"stopped":   func(x, _, _, s Expr) Expr { return x.Mul(s).StopGradient().Mul(s) },
	}
	for name, f := range expressions {
		all[name] = f
	}
	for name, f := range all {
		rng := rand.New(rand.NewPCG(3, 4))
		params := testParams(rng)
		double := compileSum(t, params, func(x, w, b, s Expr) Expr { return f(x, w, b, s).Scale(0.01) }) // the sine of a large sum has few digits
		single := must(CompileIn(Float32, params, double.build))
		if (single.Precision() == Float64) != strings.HasPrefix(name, "gorgonia") {
			t.Errorf("%s runs in %s", name, single.Precision())
		}
		a, b := must(single.NewMachine(params)), must(double.NewMachine(params))
		for _, rows := range []int{7, 1, 37} {
			x := uniform(rng, 3*rows)
			params[2].Value[0] += 0.1
			for _, m := range []*Machine{a, b} {
				m.Set(0, x)
				m.ParamsChanged()
			}
			for i := range 5 {
				narrow := slices.Clone(must(a.Get32(i)))
				got, want := get(t, a, i), get(t, b, i)
				if !slices.EqualFunc(narrow, got, func(x float32, y float64) bool { return x == float32(y) }) {
					t.Errorf("%s, %d rows: Get32 and Get differ in output %d", name, rows, i)
				}
				if gap := floats.Distance(got, want, 2); !(gap <= 1e-4*(0.01+floats.Norm(want, 2))) {
					t.Errorf("%s, %d rows: output %d is off by %g in %g", name, rows, i, gap, floats.Norm(want, 2))
				}
			}
		}
	}
}

func TestFloat32KeepsLargeOffsetsAndExtremeUnits(t *testing.T) {
	for _, c := range []struct {
		centre, spread float64
		want           Precision
	}{{1e9, 1, Float32}, {0, 1e-9, Float32}, {0, 1e-60, Float64}, {1e61, 1e60, Float64}} {
		params := Params{Fixed("centre", 1, c.centre), Fixed("spread", 1, c.spread), Scalar("w", 2, 1)}
		program := must(CompileIn(Float32, params, func(g *Graph) []Expr {
			z := g.Input(1).Sub(g.Param("centre")).Scale(1 / c.spread)
			return []Expr{z.Mul(g.Param("w")).Tanh().Mul(g.Param("spread"))}
		}))
		m := must(program.NewMachine(params))
		m.Set(0, slices.Repeat([]float64{c.centre + 0.25*c.spread}, 20))
		if got := get(t, m, 0)[0] / c.spread; program.Precision() != c.want || !(math.Abs(got-math.Tanh(0.5)) < 1e-6) {
			t.Errorf("%+v: got %g in %s", c, got, program.Precision())
		}
	}
}

func TestUnknownPrecisionIsAnError(t *testing.T) {
	if _, err := CompileIn("half", nil, nil); err == nil || !strings.Contains(err.Error(), "float32 or float64") {
		t.Errorf("got %v", err)
	}
}

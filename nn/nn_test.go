package nn

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/autodiff"
)

func evaluator(
	t *testing.T, params autodiff.Params, dim int, f func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr,
) func(x []float64, time float64) []float64 {
	field, err := autodiff.NewField(dim, params, f)
	if err != nil {
		t.Fatal(err)
	}
	return func(x []float64, time float64) []float64 {
		out := make([]float64, field.Cols())
		if err := field.Eval(out, x, []float64{time}); err != nil {
			t.Fatal(err)
		}
		return out
	}
}

func TestMLPMatchesPlainArithmeticAndItsGradientFiniteDifferences(t *testing.T) {
	for activation, plain := range map[Activation]func(float64) float64{
		ReLU:     func(v float64) float64 { return max(v, 0) },
		Tanh:     math.Tanh,
		SiLU:     func(v float64) float64 { return v / (1 + math.Exp(-v)) },
		SiLU2:    func(v float64) float64 { return math.Pow(v/(1+math.Exp(-v)), 2) / 2 },
		Softplus: func(v float64) float64 { return math.Log1p(math.Exp(v)) },
	} {
		net, rng, x := MLP{Widths: []int{7, 5}, Activation: activation}, rand.New(rand.NewPCG(1, 2)), []float64{0.3, -1, 0.8}
		params, _ := net.Params(3, 1, rng)
		params = append(params[:4], layer(2).Params(5, 1, 1, rng)...)
		byHand := func(x []float64) float64 {
			for i := 0; i < len(params); i += 2 {
				next := append([]float64{}, params[i+1].Value...)
				for r, v := range x {
					if i > 0 {
						v = plain(v)
					}
					floats.AddScaled(next, v, params[i].Value[r*len(next):][:len(next)])
				}
				x = next
			}
			return x[0]
		}
		value := evaluator(t, params, 3, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return net.Apply(g, x) })(x, 0)
		gradient := evaluator(t, params, 3, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return net.Gradient(g, x) })(x, 0)
		want := fd.Gradient(nil, byHand, x, &fd.Settings{Formula: fd.Central})
		if math.Abs(value[0]-byHand(x)) > 1e-12 || !floats.EqualApprox(gradient, want, 1e-7) || floats.Norm(want, 2) == 0 {
			t.Errorf("%s: got %v and %v, want %v and %v", activation, value, gradient, byHand(x), want)
		}
	}
}

func TestInitialisationIsSeeded(t *testing.T) {
	draw := func(seed uint64) autodiff.Params {
		params, _ := MLP{}.Params(2, 2, rand.New(rand.NewPCG(seed, 0)))
		return params
	}
	if first := draw(1); !reflect.DeepEqual(first, draw(1)) || reflect.DeepEqual(first, draw(2)) {
		t.Error("the weights should depend on the seed, and on nothing else")
	}
	for _, bad := range []MLP{{Widths: []int{0}}, {Widths: []int{1 << 20}}, {Activation: "gelu"}} {
		if _, err := bad.Params(2, 2, nil); err == nil {
			t.Errorf("%+v was accepted", bad)
		}
	}
}

func TestTimeFeatures(t *testing.T) {
	features := evaluator(t, nil, 1, func(_ *autodiff.Graph, _, u autodiff.Expr) autodiff.Expr { return TimeFeatures(u, 4) })
	for _, time := range []float64{-3, 0.2, 0.77, 5} {
		u := min(max(time, 0), 1)
		want := []float64{2*u - 1}
		for k := range 4 {
			want = append(want, math.Cos(float64(k+1)*math.Pi*u))
		}
		if got := features([]float64{0}, time); !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("at %g: got %v, want %v", time, got, want)
		}
	}
}

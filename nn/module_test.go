package nn

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
)

// start returns a module's starting parameters, and the function that it is at them.
func start(t *testing.T, m Module, in int) (autodiff.Params, func(x ...float64) []float64) {
	params := testkit.Must(m.Params(in, rand.New(rand.NewPCG(1, 2))))(t)
	f := evaluator(t, params, in, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return m.Apply(g, x) })
	return params, func(x ...float64) []float64 { return f(x, 0) }
}

func TestParametersNameThemselvesByTheirPlace(t *testing.T) {
	block := Residual{LayerNorm{}, Linear{Out: 4}}
	params, _ := start(t, Sequential{Fourier{Frequencies: 2}, block, block, MLP{Widths: []int{3}}.Module(1)}, 5)
	var got []string
	for _, p := range params {
		got = append(got, fmt.Sprintf("%s %dx%d", p.Name, p.Rows, p.Cols))
	}
	if want := []string{
		"1.frequencies 5x2", "2.1.gain 1x4", "2.1.bias 1x4", "2.2.weight 4x4", "2.2.bias 1x4", "3.1.gain 1x4", "3.1.bias 1x4",
		"3.2.weight 4x4", "3.2.bias 1x4", "4.layer1.weight 4x3", "4.layer1.bias 1x3", "4.layer2.weight 3x1", "4.layer2.bias 1x1",
	}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestLayersMatchClosedForms(t *testing.T) {
	x := []float64{0.3, -1, 4}
	_, norm := start(t, LayerNorm{}, 3)
	mean, variance := stat.PopMeanVariance(x, nil)
	if got, want := norm(x...)[2], (4-mean)/math.Sqrt(variance+1e-5); math.Abs(got-want) > 1e-12 {
		t.Errorf("layer norm gives %g, want %g", got, want)
	}
	_, residual := start(t, Residual{Func(autodiff.Expr.Square), Residual{Linear{Out: 3, Zero: true}}}, 3)
	if got := residual(x...); !floats.EqualApprox(got, []float64{0.39, 0, 20}, 1e-12) {
		t.Errorf("x + x² is %v", got)
	}
	// The mean product of the features of two points tends to the Gaussian kernel.
	_, features := start(t, Fourier{Frequencies: 4000, Length: 2}, 2)
	if got, want := floats.Dot(features(1, 0), features(2, 2))/4000, math.Exp(-5.0/8); math.Abs(got-want) > 0.03 {
		t.Errorf("the kernel is %g, want %g", got, want)
	}
}

func TestTheGradientOfANetworkMatchesFiniteDifferences(t *testing.T) {
	net := Sequential{Fourier{Frequencies: 3}, Residual{LayerNorm{}, Linear{Out: 6}, Func(autodiff.Expr.SiLU)}, Linear{Out: 1}}
	params, value := start(t, net, 2)
	x := []float64{0.3, -1}
	got := evaluator(t, params, 2, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return net.Apply(g, x).Gradient(x) })(x, 0)
	want := fd.Gradient(nil, func(x []float64) float64 { return value(x...)[0] }, x, &fd.Settings{Formula: fd.Central})
	if !floats.EqualApprox(got, want, 1e-7) || floats.Norm(want, 2) == 0 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMistakesInANetworkNameTheirModule(t *testing.T) {
	for want, net := range map[string]Sequential{
		"module 2: a residual block gets 3 columns and gives 1": {Linear{Out: 3}, Residual{Linear{Out: 1}}},
		"module 1: a linear layer has 0 outputs":                {Linear{}},
		"module 2: layer norm":                                  {Linear{Out: 1}, LayerNorm{}},
		"0 frequencies":                                         {Fourier{}},
		"module 1 is nil":                                       {nil},
		"module 1: building the graph":                          {Func(func(x autodiff.Expr) autodiff.Expr { return x.Col(7) })},
	} {
		if _, err := net.Params(2, rand.New(rand.NewPCG(1, 2))); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

package train_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/train"
)

// bowl is the loss Σ curvature·(w − centre)².
func bowl(w autodiff.Param, curvatures, centres []float64) train.Differentiable {
	return train.Differentiable{Params: autodiff.Params{w}, Gradient: func(params autodiff.Params, grad []float64) (loss float64, err error) {
		for i, v := range params[0].Value {
			loss, grad[i] = loss+curvatures[i]*(v-centres[i])*(v-centres[i]), 2*curvatures[i]*(v-centres[i])
		}
		return loss, nil
	}}
}

func TestProximalAdamFindsTheLassoSolution(t *testing.T) {
	curvatures, centres := []float64{1, 50, 1, 1, 1}, []float64{2, -0.5, 0.3, 4, 0.3}
	lasso := []float64{1, 10, 1, math.Inf(1)}
	want := []float64{1.5, -0.4, 0, 0, 0.3} // each centre, shrunk by lasso/(2·curvature)
	state, err := train.Descend(t.Context(), bowl(autodiff.Zeros("w", 1, 5), curvatures, centres),
		train.Options{Optimizer: train.ProximalAdam{Lasso: lasso}, Steps: 2000, Rate: 0.05, Schedule: train.Cosine})
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range state.Params[0].Value {
		if math.Abs(got-want[i]) > 1e-3 || (want[i] == 0 && got != 0) {
			t.Errorf("weight %d is %g, want %g", i, got, want[i])
		}
	}
}

func TestDescendHonoursTheKindsOfParameters(t *testing.T) {
	scaled := autodiff.Scalar("w", 0, 100)
	scaled.Ridge = 1
	for _, c := range []struct {
		param autodiff.Param
		want  float64
	}{{scaled, 150}, {autodiff.Positive("w", 1), 300}} {
		state, err := train.Descend(t.Context(), bowl(c.param, []float64{1}, []float64{300}), train.Options{Optimizer: train.LBFGS{}, Steps: 100})
		if err != nil || math.Abs(state.Params[0].Value[0]-c.want) > 1e-3 {
			t.Errorf("%+v: got %+v, %v; want %g", c.param, state, err, c.want)
		}
	}
}

func TestDescendReportsAGradientThatIsNotFinite(t *testing.T) {
	model := bowl(autodiff.Zeros("w", 1, 1), []float64{math.Inf(1)}, []float64{1})
	if _, err := train.Descend(t.Context(), model, train.Options{Optimizer: train.ProximalAdam{}}); !errors.Is(err, train.ErrDiverged) {
		t.Errorf("got %v, want ErrDiverged", err)
	}
}

func TestADecoupledLassoKeepsNoiseAtZero(t *testing.T) {
	const n = 200
	sizes := func(decoupled float64) (ofNoise, ofSignal float64) {
		rng := rand.New(rand.NewPCG(1, 1))
		model := train.Differentiable{Params: autodiff.Params{autodiff.Zeros("w", 1, n)}, Gradient: func(params autodiff.Params, grad []float64) (float64, error) {
			for i := range grad {
				grad[i] = 1000 * rng.NormFloat64()
			}
			grad[0] += 1000 * (params[0].Value[0] - 5)
			return 0, nil
		}}
		optimizer := train.ProximalAdam{Lasso: make([]float64, n), Decoupled: slices.Repeat([]float64{decoupled}, n)}
		state, err := train.Descend(t.Context(), model, train.Options{Optimizer: optimizer, Steps: 500, Rate: 0.1, Schedule: train.Cosine})
		if err != nil {
			t.Fatal(err)
		}
		return floats.Norm(state.Params[0].Value[1:], 1) / n, state.Params[0].Value[0]
	}
	free, _ := sizes(0)
	if noise, signal := sizes(0.2); noise > free/10 || signal < 4 {
		t.Errorf("weights without a gradient have the size %g, and %g without the penalty; the other is %g, and should be near 5", noise, free, signal)
	}
}

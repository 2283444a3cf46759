package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/train"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// growth is a population with a rate of 0.8 and a capacity of 10.
func growth() *datasets.Data {
	return must(datasets.System{
		Features: []string{"cells"}, Sigma: 0.2, Times: []float64{0, 1, 2.5, 4, 6}, Particles: 80,
		Start: func(x []float64, rng *rand.Rand) { x[0] = 1 + rng.Float64()/2 },
		Drift: func(dst, x []float64) { dst[0] = 0.8 * x[0] * (1 - x[0]/10) },
	}.Simulate(1))
}

func mmd(x, y autodiff.Expr) autodiff.Expr { return train.MMD(x, y, 3) }

func ExampleMatch() {
	for _, distance := range []Distance{Sinkhorn, mmd} {
		params := must(Match(context.Background(), Logistic{}, growth(), 0.2, distance))
		fmt.Printf("rate %.1f, capacity %.0f\n", params.Value("rate")[0], params.Value("capacity")[0])
	}
	// Output:
	// rate 0.8, capacity 10
	// rate 0.8, capacity 10
}

// A few steps of an estimator of your own give the paper's algorithm its start.
func ExampleRollouts() {
	opts := sb.Options{Family: Logistic{}, Estimator: sb.Then{Rollouts{Steps: 50, Distance: mmd}, sb.Refine{}}, Sigma: 0.2}
	model := must(sb.Fit(context.Background(), growth(), coupling.Solver{}, opts))
	fmt.Printf("%s: rate %.1f, capacity %.0f\n", model.Estimator, model.Params.Value("rate")[0], model.Params.Value("capacity")[0])
	// Output: rollouts+refine: rate 0.8, capacity 10
}

// Score matching (Hyvärinen, 2005) fits a density without its normalising constant. Its loss holds the divergence of
// a gradient, which training differentiates a third time.
func Example_divergence() {
	stream := must(train.NewStream(256, []int{2}, func(batch [][]float64, rng *rand.Rand) error {
		for i := range batch[0] {
			batch[0][i] = 0.5 * rng.NormFloat64()
		}
		return nil
	}))
	model := train.Model{Params: autodiff.Params{autodiff.Positive("variance", 1)}}
	model.Loss = func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		x := in[0]
		score := x.Square().SumCols().Div(g.Param("variance")).Scale(-0.5).Gradient(x)
		return score.Square().SumCols().Scale(0.5).Add(score.Divergence(x))
	}
	state := must(train.Fit(context.Background(), model, stream, train.Options{Schedule: train.Cosine}))
	fmt.Printf("variance %.2f\n", state.Params.Value("variance")[0])
	// Output: variance 0.25
}

// A straight-through estimator rounds its value, and keeps the slope of what it rounded.
func Example_stopGradient() {
	field := must(autodiff.NewField(1, nil, func(_ *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
		return x.Add(x.Step().Sub(x).StopGradient())
	}))
	value, slope := make([]float64, 1), make([]float64, 1)
	if err := field.Jacobian(value, slope, []float64{0.25}, []float64{0}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(value, slope)
	// Output: [1] [1]
}

func Example_watchingTraining() {
	opts := sb.Options{Family: Landscape{}, Sigma: 0.2, Rounds: 3, Train: train.Options{Steps: 50}}
	opts.Hooks.Loss = func(l sb.Loss) {
		if l.Step == l.Steps {
			fmt.Printf("round %d: the %s network took %d steps\n", l.Round, l.Network, l.Step)
		}
	}
	model := must(sb.Fit(context.Background(), growth(), coupling.Solver{}, opts))
	losses := model.Training[0].Losses
	fmt.Println("its loss fell:", losses[len(losses)-1] < losses[0])
	// Output:
	// round 2: the reference network took 50 steps
	// round 3: the reference network took 50 steps
	// its loss fell: true
}

// quadratic is a families.Basis: its drift is linear in its weights, so it is solved exactly.
type quadratic struct{}

func (quadratic) Name() string { return "quadratic" }

func (quadratic) Params(d families.Domain, _ *rand.Rand) (autodiff.Params, error) {
	return append(d.Frame(), autodiff.Zeros("weights", 1+2*d.Dim(), d.Dim())), nil
}

func (quadratic) Features(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	z := families.Standardize(g, x)
	return autodiff.Concat(g.Const(1), z, z.Square())
}

func (f quadratic) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return families.ToSpeed(g, train.Combine(g, f.Features(g, x, t), "weights"))
}

func Example_basis() {
	model := must(sb.Fit(context.Background(), growth(), coupling.Solver{}, sb.Options{Family: quadratic{}, Sigma: 0.2}))
	drift := make([]float64, 1)
	if err := model.Reference().Drift.Eval(drift, []float64{5}, []float64{0}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the drift at 5 is %.0f\n", drift[0])
	// Output: the drift at 5 is 2
}

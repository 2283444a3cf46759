package eval_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// eddy returns nine small snapshots of particles that turn at a speed of 0.7.
func eddy() *datasets.Data {
	example := must(datasets.FindExample("vortex"))
	example.Particles = 30
	return must(example.Simulate(1))
}

func ExampleChoose() {
	ctx, data := context.Background(), eddy()
	chosen, comparison, err := eval.Choose(ctx, data, eval.Candidates(sb.Options{Dt: 0.5, Rounds: 2}), nil)
	if err != nil {
		log.Fatal(err)
	}
	model := must(sb.Fit(ctx, data, coupling.Solver{}, chosen.Options))
	fmt.Println("has a drift:", model.Reference().Drift != nil)
	fmt.Println(comparison.Reason)
	// Output:
	// has a drift: true
	// it predicts the left-out snapshots best
}

func ExampleCompare() {
	opts := func(family families.Family) sb.Options {
		return sb.Options{Family: family, Sigma: 0.05, Dt: 0.25, Rounds: 2}
	}
	comparison := must(eval.Compare(context.Background(), eddy(), coupling.Solver{}, []eval.Candidate{
		{Name: "no law", Options: opts(families.Brownian{})},
		{Name: "an eddy", Options: opts(families.Vortex{})},
	}, nil))
	fmt.Println(comparison.Chosen, comparison.LeftOut)
	// Output: an eddy [1 2 3 4 5 6 7]
}

func ExampleHeldOut() {
	ctx := context.Background()
	kept, heldOut, err := eddy().Split([]float64{3})
	if err != nil {
		log.Fatal(err)
	}
	model := must(sb.Fit(ctx, kept, coupling.Solver{}, sb.Options{Family: families.Vortex{}, Sigma: 0.05, Dt: 0.05}))

	for _, s := range must(eval.HeldOut(ctx, model, heldOut)) {
		fmt.Printf("W2 at time %g: %.1f; Brownian bridge %.1f; previous snapshot %.0f\n", s.Time, s.W2, s.BrownianW2, s.PreviousW2)
	}
	// Output: W2 at time 3: 0.1; Brownian bridge 0.3; previous snapshot 1
}

func ExampleBootstrap() {
	ctx := context.Background()
	model := must(sb.Fit(ctx, eddy(), coupling.Solver{}, sb.Options{Family: families.Vortex{}, Sigma: 0.05, Dt: 0.2, Rounds: 2}))

	uncertainty := must(eval.Bootstrap(ctx, model, eval.BootstrapOptions{Replicates: 10}))
	speed := uncertainty.Intervals["speed"]
	fmt.Printf("at a level of %g, the speed is %.1f ± %.2f\n", uncertainty.Bootstrap.Level, (speed[0]+speed[1])/2, (speed[1]-speed[0])/2)
	// Output: at a level of 0.9, the speed is 0.7 ± 0.02
}

package sb_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/metrics"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// With zero-value options, a fit uses the kernel family and estimates the noise.
func Example() {
	ctx := context.Background()
	data := must(must(datasets.FindExample("lotka-volterra")).Simulate(1))
	data.Snapshots = data.Snapshots[:5]
	kept, heldOut, err := data.Split([]float64{3})
	if err != nil {
		log.Fatal(err)
	}

	model := must(sb.Fit(ctx, kept, coupling.Solver{}, sb.Options{}))

	paths := must(model.Sample(ctx, kept.Snapshots, heldOut.Times(), 1))
	distance := must(metrics.W2(ctx, paths.Cloud(0), heldOut.Snapshots[0].Points))
	fmt.Printf("%d trajectories, about %.1f from the held-out snapshot\n", paths.Len(), distance)
	// Output: 400 trajectories, about 0.1 from the held-out snapshot
}

func ExampleFit() {
	data := must(must(datasets.FindExample("lotka-volterra")).Simulate(1))
	model := must(sb.Fit(context.Background(), data, coupling.Solver{}, sb.Options{Family: families.LotkaVolterra{}, Sigma: 0.1}))
	for _, p := range model.Parameters() {
		fmt.Printf("%s %.1f\n", p.Name, p.Value)
	}
	fmt.Println(model.Stop)
	// Output:
	// alpha 1.0
	// beta 0.4
	// gamma 0.1
	// delta 0.4
	// the objective settled
}

// A mechanism with a neural correction keeps its named parameters.
func ExampleFit_correction() {
	data := must(must(datasets.FindExample("vortex")).Simulate(1))
	data.Snapshots = data.Snapshots[:5]
	correction := families.MLP{Network: families.Network{MLP: nn.MLP{Widths: []int{16}, Activation: nn.Tanh}}}
	model := must(sb.Fit(context.Background(), data, coupling.Solver{},
		sb.Options{Family: families.Sum{families.Vortex{}, correction}, Sigma: 0.05}))
	speed := model.Parameters()[0]
	fmt.Printf("%s: %s %.1f\n", model.Family.Name(), speed.Name, speed.Value)
	// Output: vortex+mlp: speed 0.7
}

func ExampleLoad() {
	ctx := context.Background()
	data := must(must(datasets.FindExample("vortex")).Simulate(1))
	data.Snapshots = data.Snapshots[:2]
	model := must(sb.Fit(ctx, data, gp.Solver{Inducing: 32}, sb.Options{Family: families.Brownian{}, Sigma: 0.05}))

	var file bytes.Buffer
	if err := model.Save(&file); err != nil {
		log.Fatal(err)
	}
	loaded := must(sb.Load(ctx, &file, sb.Registry{Solvers: []sb.Solver{gp.Solver{}}}))
	fmt.Printf("%+v\n", loaded.Solver)
	// Output: {Inducing:32 Iterations:0 Descent:false}
}

// Of two particles on a line, each is likely to go to the target on its own side.
func ExampleModel_Coupling() {
	ctx := context.Background()
	data := &datasets.Data{Snapshots: []datasets.Snapshot{
		{Time: 0, Points: mat.NewDense(2, 1, []float64{0, 1})},
		{Time: 1, Points: mat.NewDense(2, 1, []float64{3, 2})},
	}}
	model := must(sb.Fit(ctx, data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.5}))

	plan := must(model.Coupling(ctx, 0))
	for i, particle := range plan.From {
		fmt.Printf("from %d to %v: %.2f\n", particle, plan.To, plan.Mass.RawRowView(i))
	}
	// Output:
	// from 0 to [0 1]: [0.06 0.44]
	// from 1 to [0 1]: [0.44 0.06]
}

func ExampleModel_CheckLaw() {
	ctx := context.Background()
	example, err := datasets.FindExample("lotka-volterra")
	if err != nil {
		log.Fatal(err)
	}
	example.Particles, example.Times = 40, example.Times[:6]
	data, err := example.Simulate(1)
	if err != nil {
		log.Fatal(err)
	}
	model, err := sb.Fit(ctx, data, coupling.Solver{}, sb.Options{Family: families.Discover{}})
	if err != nil {
		log.Fatal(err)
	}
	for _, term := range families.Found(model.Family, model.Params) {
		fmt.Printf("%s has %.1f\n", term.Name(), term.Coefficient)
	}
	check, err := model.CheckLaw(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("adequate:", check.Adequate)
	// Output:
	// d prey/dt: prey has 1.0
	// d prey/dt: prey*predator has -0.4
	// d predator/dt: predator has -0.4
	// d predator/dt: prey*predator has 0.1
	// adequate: true
}

func ExampleFit_auto() {
	example := must(datasets.FindExample("vortex"))
	example.Particles, example.Times = 30, example.Times[:6]
	model := must(sb.Fit(context.Background(), must(example.Simulate(1)), coupling.Solver{}, sb.Options{Family: families.Auto{}}))
	fmt.Println(model.Choice.Family+":", model.Choice.Reason)
	// Output: discover: run alone, the law carries each snapshot to the next within sampling noise
}

// A planned study has two conditions, a hidden variable and measurement error. Its fit shows what the real one would tell.
func ExampleFit_experiment() {
	ctx := context.Background()
	law := families.Equations{Features: []string{"x"}, Text: `
		hidden v
		d x/dt = v
		d v/dt = -k*x
		v(0) = 0
		k per condition`}
	truth, err := law.Simulate(ctx, families.Study{
		Values: map[string]float64{"x(0)": 2, "k[control]": 1, "k[stiff]": 1.5},
		Times:  []float64{0, 0.5, 1, 1.5, 2, 3}, Particles: 100, Spread: []float64{0.2}, Sigma: []float64{0.05},
	})
	if err != nil {
		log.Fatal(err)
	}
	data, err := truth.WithErrors([]float64{0.3}, sb.Noise{Seed: 1}.Rand())
	if err != nil {
		log.Fatal(err)
	}
	model, err := sb.Fit(ctx, data, coupling.Solver{}, sb.Options{Family: law, EstimateObservationNoise: true})
	if err != nil {
		log.Fatal(err)
	}
	difference := model.Differences()[0]
	fmt.Printf("%s is %.1f\nthe error is %.1f\nthe states have %v\n", difference.Name, difference.Value, model.ObservationNoise[0], model.States().Features)
	// Output:
	// k[stiff] - k[control] is 0.5
	// the error is 0.3
	// the states have [x v]
}

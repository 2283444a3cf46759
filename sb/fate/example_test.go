package fate_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
)

// twoLineages has cells that stay near −2 or +2, and show their type only at the end.
func twoLineages() *sb.Model {
	data := &datasets.Data{Features: []string{"gene"}, Snapshots: []datasets.Snapshot{
		{Time: 0, Points: mat.NewDense(3, 1, []float64{-2, 2, 2.1}), Labels: map[string][]string{"type": {"stem", "stem", "stem"}}},
		{Time: 1, Points: mat.NewDense(3, 1, []float64{2, -2, 2.2}), Labels: map[string][]string{"type": {"neuron", "skin", "neuron"}}},
	}}
	model, err := sb.Fit(context.Background(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	return model
}

func ExampleFates() {
	ctx, model := context.Background(), twoLineages()
	table, err := fate.Fates(ctx, model, "type", len(model.Data.Snapshots)-1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Values)
	fmt.Printf("the first cell: %.2f\n", table.Probabilities[0].RawRowView(0))
	for _, t := range table.Transitions() {
		fmt.Printf("%s at time %g: %.2f\n", t.From, t.Time, t.Probabilities)
	}
	drivers, err := table.Drivers(ctx, 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range drivers {
		fmt.Printf("%s goes with %s: %.2f\n", d.Fate, d.Feature, d.Correlation)
	}
	// Output:
	// [neuron skin stem]
	// the first cell: [0.00 1.00 0.00]
	// stem at time 0: [0.67 0.33 0.00]
	// neuron goes with gene: 1.00
	// skin goes with gene: -1.00
}

func ExampleAncestors() {
	table, err := fate.Ancestors(context.Background(), twoLineages(), "type", 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.2f\n", table.Values, table.Probabilities[1].RawRowView(0))
	// Output: [neuron skin stem] [0.00 0.00 1.00]
}

package whatif_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/explain"
	"github.com/sbirr/sbirr/sb/fate"
	"github.com/sbirr/sbirr/sb/whatif"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Particles roll off a ridge into one of two wells. A push at the start sends nearly all to one side.
func Example() {
	ctx, law := context.Background(), families.Equations{Text: "x' = a*x - x^3", Features: []string{"x"}}
	data := must(law.Simulate(ctx, families.Study{
		Values: map[string]float64{"a": 1, "x(0)": 0}, Spread: []float64{0.2}, Sigma: []float64{0.1}, Times: []float64{0, 2, 4, 6}, Particles: 200,
	}))
	model := must(sb.Fit(ctx, data, coupling.Solver{}, sb.Options{Family: law}))
	for _, point := range must(explain.Explain(ctx, model, explain.Options{})).FixedPoints {
		fmt.Printf("%s at %.0f\n", point.Kind, point.Point[0])
	}

	states := must(fate.States(ctx, model, fate.Options{}))
	experiment := must(whatif.New(model, whatif.Intervention{Shift: []families.Value{{Name: "x", Value: 0.6}}}))
	for _, c := range must(experiment.Fates(ctx, states, whatif.Options{Replicates: whatif.NoReplicates})) {
		if c.Change > 0 {
			fmt.Printf("%s: from %.1f to %.1f\n", states.Markers[c.Column], c.Control, c.Perturbed)
		}
	}
	// Output:
	// stable node at -1
	// stable node at 1
	// unstable node at 0
	// high x: from 0.5 to 1.0
}

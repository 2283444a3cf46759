package train_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/train"
)

// A small network learns a sine from minibatches.
func ExampleFit() {
	var x, y []float64
	for v := -3.0; v <= 3; v += 0.01 {
		x, y = append(x, v), append(y, math.Sin(v))
	}
	data, err := train.NewTable(train.Matrix(x, 1), train.Matrix(y, 1))
	if err != nil {
		log.Fatal(err)
	}
	net := nn.MLP{Widths: []int{16, 16}, Activation: nn.Tanh}
	params, err := net.Params(1, 1, rand.New(rand.NewPCG(1, 0)))
	if err != nil {
		log.Fatal(err)
	}
	model := train.Model{Params: params, Loss: func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return net.Apply(g, in[0]).Sub(in[1]).Square()
	}}

	state, err := train.Fit(context.Background(), model, data, train.Options{Batch: 64, Schedule: train.Cosine})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("loss %.2f after %d steps: %s\n", state.Loss, state.Step, state.Status)
	// Output: loss 0.00 after 1000 steps: step limit
}

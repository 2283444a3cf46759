package bench

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/train"
)

const stepRows = 512

// stepCase is a network, and how many times as fast as each peer its step must be.
type stepCase struct {
	name, kind         string
	in, out            int
	net                nn.MLP
	overJAX, overTorch float64
}

// BenchmarkStep times a step of Adam on 512 rows against JAX's and PyTorch's, all in float32.
func BenchmarkStep(b *testing.B) {
	for _, c := range []stepCase{
		{"mlp", "mlp", 3, 2, nn.MLP{Widths: []int{128, 128}, Activation: nn.SiLU}, 1.8, 2},
		{"potential", "potential", 5, 1, nn.MLP{Widths: []int{128, 64, 64}, Activation: nn.ReLU}, 1.8, 2},
		{"wide", "mlp", 50, 50, nn.MLP{Widths: []int{256, 256}, Activation: nn.SiLU}, 1, 1.5},
	} {
		args := []any{c.kind, stepRows, c.net.Activation, c.in}
		for _, width := range append(c.net.Widths, c.out) {
			args = append(args, width)
		}
		b.Run(c.name, func(b *testing.B) {
			// The three take turns, because a shared machine has slow spells that outlast a few blocks.
			ours, jax, torch := math.Inf(1), math.Inf(1), math.Inf(1)
			for range 2 {
				ours = min(ours, c.seconds(b))
				jax = min(jax, peer(b, true, append([]any{"jax"}, args...)...).Seconds)
				ours = min(ours, c.seconds(b))
				torch = min(torch, peer(b, true, append([]any{"torch"}, args...)...).Seconds)
			}
			b.Run("jax", func(b *testing.B) { compare(b, ours, jax, c.overJAX) })
			b.Run("torch", func(b *testing.B) { compare(b, ours, torch, c.overTorch) })
		})
	}
}

// seconds returns the time of a step in the fastest of a few blocks, as the peers are timed.
func (c stepCase) seconds(b *testing.B) float64 {
	const block, blocks = 50, 8
	predict, targets := c.net.Apply, c.out
	if c.kind == "potential" {
		predict, targets = c.net.Gradient, c.in
	}
	data := testkit.Must(train.NewTable(train.Matrix(normals(stepRows*c.in), c.in),
		train.Matrix(normals(stepRows * targets * 2)[:stepRows*targets], targets)))(b)
	model := train.Model{Params: testkit.Must(c.net.Params(c.in, c.out, rand.New(rand.NewPCG(1, 2))))(b),
		Loss: func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
			return predict(g, in[0]).Sub(in[1]).Square().SumCols()
		}}
	least, lap := math.Inf(1), time.Now()
	stopwatch := train.Hook{Step: func(s *train.State) error {
		if s.Step%block == 0 {
			least, lap = min(least, time.Since(lap).Seconds()/block), time.Now()
		}
		return nil
	}}
	testkit.Must(train.Fit(b.Context(), model, data,
		train.Options{Steps: block * blocks, Rate: 1e-3, Precision: autodiff.Float32, Hooks: []train.Hook{stopwatch}}))(b)
	return least
}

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

// BenchmarkStep times a step of Adam on 512 rows against PyTorch's, both in float64.
func BenchmarkStep(b *testing.B) {
	const rows, block, blocks = 512, 50, 8
	for _, c := range []struct {
		name             string
		in, out, targets int
		net              nn.MLP
		predict          func(nn.MLP, *autodiff.Graph, autodiff.Expr) autodiff.Expr
	}{
		{"mlp", 3, 2, 2, nn.MLP{Widths: []int{128, 128}, Activation: nn.SiLU}, nn.MLP.Apply},
		{"potential", 5, 1, 5, nn.MLP{Widths: []int{128, 64, 64}, Activation: nn.ReLU}, nn.MLP.Gradient},
	} {
		b.Run(c.name, func(b *testing.B) {
			data := testkit.Must(train.NewTable(train.Matrix(normals(rows*c.in), c.in),
				train.Matrix(normals(rows * c.targets * 2)[:rows*c.targets], c.targets)))(b)
			model := train.Model{Params: testkit.Must(c.net.Params(c.in, c.out, rand.New(rand.NewPCG(1, 2))))(b),
				Loss: func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
					return c.predict(c.net, g, in[0]).Sub(in[1]).Square().SumCols()
				}}
			ours, lap := math.Inf(1), time.Now()
			testkit.Must(train.Fit(b.Context(), model, data,
				train.Options{Steps: block * blocks, Rate: 1e-3, Hooks: []train.Hook{{Step: func(s *train.State) error {
					if s.Step%block == 0 {
						ours, lap = min(ours, time.Since(lap).Seconds()/block), time.Now()
					}
					return nil
				}}}}))(b)
			args := []any{"step", c.name, rows, c.net.Activation, c.in}
			for _, width := range append(c.net.Widths, c.out) {
				args = append(args, width)
			}
			compare(b, ours, peer(b, true, args...).Seconds, 2)
		})
	}
}

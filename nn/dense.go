package nn

import (
	"math"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
)

// Dense is the layer x·W + b. Its parameters are Name.weight and Name.bias. Linear is the same layer as a Module.
type Dense struct{ Name string }

// Params draws the weights from N(0, gain²/in) and the biases from N(0, gain²/4), so that the units
// bend at different places. A gain of zero gives a layer that starts as the zero function.
func (d Dense) Params(in, out int, gain float64, rng *rand.Rand) autodiff.Params {
	return drawLayer(in, out, gain, rng).Scope(d.Name + ".")
}

func drawLayer(in, out int, gain float64, rng *rand.Rand) autodiff.Params {
	weight, bias := autodiff.Zeros("weight", in, out), autodiff.Zeros("bias", 1, out)
	weight.Role = autodiff.LayerWeights
	for i := range weight.Value {
		weight.Value[i] = gain * rng.NormFloat64() / math.Sqrt(float64(in))
	}
	for i := range bias.Value {
		bias.Value[i] = gain * rng.NormFloat64() / 2
	}
	return autodiff.Params{weight, bias}
}

// Apply returns the layer's output for a batch.
func (d Dense) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	return Linear{}.Apply(g.Scope(d.Name+"."), x)
}

package nn

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
)

// MLP is a multilayer perceptron with a linear last layer. The zero value has two SiLU layers of 64.
// Its layers are named layer1, layer2, …; to put two networks in one graph, give each a Scope.
type MLP struct {
	Widths     []int      `json:"widths,omitempty"` // of the hidden layers
	Activation Activation `json:"activation,omitempty"`
}

// The limits keep a slip of the keyboard from asking for terabytes.
const maxWidth, maxDepth = 4096, 32

func (m MLP) hidden() []int {
	if len(m.Widths) == 0 {
		return []int{64, 64}
	}
	return m.Widths
}

func layer(i int) Dense { return Dense{fmt.Sprint("layer", i+1)} }

// Check reports a width or an activation that cannot be built.
func (m MLP) Check() error {
	if widths := m.hidden(); slices.Min(widths) < 1 || slices.Max(widths) > maxWidth || len(widths) > maxDepth {
		return fmt.Errorf("the widths are %v; give at most %d layers of 1 to %d units", widths, maxDepth, maxWidth)
	}
	return m.Activation.Check()
}

// Params draws the weights of a network with the given numbers of inputs and outputs. The last layer
// starts at zero, so an untrained network adds nothing to what it corrects.
func (m MLP) Params(in, out int, rng *rand.Rand) (params autodiff.Params, err error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	for i, width := range m.hidden() {
		params, in = append(params, layer(i).Params(in, width, 1, rng)...), width
	}
	return append(params, layer(len(m.hidden())).Params(in, out, 0, rng)...), nil
}

// Apply returns the network's output for a batch.
func (m MLP) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	for i := range m.hidden() {
		x = m.Activation.Apply(layer(i).Apply(g, x))
	}
	return layer(len(m.hidden())).Apply(g, x)
}

// Gradient returns the gradient of a network with one output with respect to its input.
func (m MLP) Gradient(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	return m.Apply(g, x).Gradient(x)
}

// Module returns the network as a module with the given number of outputs.
func (m MLP) Module(out int) Module { return mlpModule{m, out} }

type mlpModule struct {
	MLP
	out int
}

func (m mlpModule) Params(in int, rng *rand.Rand) (autodiff.Params, error) {
	return m.MLP.Params(in, m.out, rng)
}

package families

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/nn"
)

// Network holds the settings that the neural families share. The network sees standardised points
// and answers in units of Domain.Speed, so the defaults suit data of any scale.
type Network struct {
	nn.MLP
	Time bool `json:"time,omitempty"` // whether the drift also depends on time
	// Penalty weighs the squared weights against the share of the motion left unexplained.
	Penalty float64 `json:"penalty,omitempty"`
}

// DefaultNetworkPenalty is used when a Network's Penalty is zero.
const DefaultNetworkPenalty = 0.001

const timeWaves = 3

func (n Network) params(d Domain, outputs int, rng *rand.Rand) (autodiff.Params, error) {
	if !(n.Penalty >= 0) {
		return nil, fmt.Errorf("the penalty is %g; it cannot be negative", n.Penalty)
	}
	inputs := d.Dim()
	if n.Time {
		inputs += 1 + timeWaves
	}
	weights, err := n.Params(inputs, outputs, rng)
	for i, w := range weights {
		if w.Role == autodiff.LayerWeights {
			weights[i].Ridge = cmp.Or(n.Penalty, DefaultNetworkPenalty)
		}
	}
	return append(append(weights, d.Frame()...), autodiff.Fixed("start", 1, d.Start), autodiff.Fixed("span", 1, d.Span)), err
}

func (n Network) input(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	if !n.Time {
		return Standardize(g, x)
	}
	return autodiff.Concat(Standardize(g, x), nn.TimeFeatures(t.Sub(g.Param("start")).Div(g.Param("span")), timeWaves))
}

// Describe implements Describer: no single weight of a network means anything.
func (Network) Describe(autodiff.Params, []string) []Value { return nil }

// MLP is a free vector field, given by a multilayer perceptron.
type MLP struct{ Network }

// Name implements Family.
func (MLP) Name() string { return "mlp" }

// Params implements Family.
func (f MLP) Params(d Domain, rng *rand.Rand) (autodiff.Params, error) {
	return f.params(d, d.Dim(), rng)
}

// Drift implements Family.
func (f MLP) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return ToSpeed(g, f.Apply(g, f.input(g, x, t)))
}

// Potential is minus the gradient of a scalar multilayer perceptron: particles roll down a landscape.
type Potential struct{ Network }

// Name implements Family.
func (Potential) Name() string { return "potential" }

// Params implements Family.
func (f Potential) Params(d Domain, rng *rand.Rand) (autodiff.Params, error) {
	params, err := f.params(d, 1, rng)
	if err != nil {
		return nil, err
	}
	// The landscape is height · network(standard x), with a height that makes a slope of one a typical speed.
	// By the chain rule, each feature's unit of drift is then that height over its spread.
	unit := params.Value("unit")
	vec.Affine(unit, params.Value("precision"), -vec.Dot(d.Speed, d.Spread)/float64(d.Dim()), 0)
	return params, nil
}

// Drift implements Family.
func (f Potential) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return ToSpeed(g, f.Gradient(g, f.input(g, x, t)).Slice(0, x.Cols()))
}

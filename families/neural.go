package families

import (
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// MLP is a free vector field, given by a multilayer perceptron.
type MLP struct{ Network }

// Name implements Family.
func (MLP) Name() string { return "mlp" }

// Params implements Family.
func (f MLP) Params(d Domain, rng *rand.Rand) (autodiff.Params, error) {
	return f.params(asDrift, d, rng)
}

// Drift implements Family.
func (f MLP) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return ToSpeed(g, f.vector(asDrift, g, x, t))
}

// Potential is minus the gradient of a scalar multilayer perceptron: particles roll down a landscape.
type Potential struct{ Network }

// Name implements Family.
func (Potential) Name() string { return "potential" }

// Params implements Family.
func (f Potential) Params(d Domain, rng *rand.Rand) (autodiff.Params, error) {
	params, err := f.params(asGradient, d, rng)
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
	return ToSpeed(g, f.vector(asGradient, g, x, t))
}

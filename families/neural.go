package families

import (
	"errors"
	"math"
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
	params, err := f.params(asDrift, d, rng)
	if err == nil && f.Ridge { // a direction mixes standardised features, so they must all move at one rate
		vec.Affine(params.Value("unit"), d.Spread, 1/d.Gap, 0)
	}
	return params, err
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

// Rotation is A·∇H, for a scalar network H and an antisymmetric matrix A that is fitted with it. Particles circle along the
// level sets of H, and the flow keeps volumes. In two dimensions H is a stream function, and Sum{Potential{}, Rotation{}}
// is the Helmholtz decomposition of a drift.
type Rotation struct{ Network }

// Name implements Family.
func (Rotation) Name() string { return "rotation" }

// Params implements Family.
func (f Rotation) Params(d Domain, rng *rand.Rand) (autodiff.Params, error) {
	if d.Dim() < 2 {
		return nil, errors.New("the rotation family needs at least 2 features, but the data has 1; choose another family")
	}
	params, err := f.params(asGradient, d, rng)
	if err != nil {
		return nil, err
	}
	// The flow keeps volumes only if all standardised features move at one rate.
	vec.Affine(params.Value("unit"), d.Spread, math.Sqrt(vec.Dot(d.Speed, d.Speed)/vec.Dot(d.Spread, d.Spread)), 0)
	// A is B − Bᵀ over its size, so that the scale of the drift is the network's, and pays its penalty.
	planes := autodiff.Zeros("planes", d.Dim(), d.Dim())
	for i := range planes.Value {
		planes.Value[i] = rng.NormFloat64()
	}
	return append(params, planes), nil
}

// Drift implements Family.
func (f Rotation) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	a := g.Param("planes").Sub(g.Param("planes").T())
	size := a.Square().SumRows().SumCols().Scale(1 / float64(x.Cols())).Sqrt()
	return ToSpeed(g, f.vector(asGradient, g, x, t).MatMul(a.Div(size)))
}

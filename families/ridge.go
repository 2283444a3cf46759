package families

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/nn"
)

// WithRidge returns the family with a ridge network in the place of each built-in network that has the default shape.
func WithRidge(family Family) Family {
	return mapNetworks(family, func(n Network, r role) Network {
		usual := Network{}.withShape(r)
		if own := n.withShape(r); !n.Ridge && !n.Residual && !n.Time && slices.Equal(own.Widths, usual.Widths) &&
			cmp.Or(own.Activation, nn.SiLU) == cmp.Or(usual.Activation, nn.SiLU) {
			return Network{Ridge: true, Penalty: n.Penalty}
		}
		return n
	})
}

// ridgePaths returns the layers of a ridge network. Each coordinate follows a function of its own value, and a few of the others.
//
// In a drift, those act through a learned activation, through products with it of up to the third degree, and through a product of two of them.
// For a gradient, the paths are the slopes of a landscape in which a few pairs have a product, or a product of their squares.
func ridgePaths(r role) nn.Module {
	paths := nn.Sum{nn.Diagonal{}, nn.Chebyshev{Degree: tuned.RidgeDegree}}
	if r == asGradient {
		return append(paths, nn.Sparse{Symmetric: true}, nn.Product{nn.Func(squareSlope), nn.Sequential{nn.Func(square), nn.Sparse{Symmetric: true}}})
	}
	return append(paths,
		nn.Sequential{nn.Residual{nn.Chebyshev{Degree: tuned.CouplingDegree}}, nn.Sparse{}},
		nn.Product{nn.Func(factor), nn.Sum{nn.Sparse{}, nn.Sequential{nn.Func(square), nn.Sparse{}}}},
		nn.Product{nn.Func(square), nn.Sequential{nn.Func(factor), nn.Sparse{}}},
		nn.Sequential{nn.Func(factor), nn.Product{nn.Sparse{Random: true}, nn.Sparse{}}})
}

// factor is a coordinate as it enters a product. It is small, so that the prior prefers simpler paths. It is flat far outside the data, so that no path blows up.
func factor(x autodiff.Expr) autodiff.Expr {
	const reach = 8
	return x.AtLeast(-reach).Scale(-1).AtLeast(-reach).Scale(-0.3)
}

// square is a square that levels off. For a standard normal input, it has a mean near zero and a spread of about one.
func square(x autodiff.Expr) autodiff.Expr { return nn.Squash(x).Square().Scale(7.5).Shift(-0.5) }

// squareSlope is its derivative, up to a factor.
func squareSlope(x autodiff.Expr) autodiff.Expr {
	t := nn.Squash(x)
	return t.Mul(t.Square().Scale(-3).Shift(3))
}

const ridgeScope = "ridge."

// withRidgeParams adds those of the paths, and the directions.
func withRidgeParams(layers autodiff.Params, r role, d Domain, rng *rand.Rand) (autodiff.Params, error) {
	paths, err := ridgePaths(r).Params(d.Dim(), rng)
	if err != nil {
		return nil, err
	}
	directions := mat.DenseCopyOf(mat.NewDiagDense(d.Dim(), slices.Repeat([]float64{1}, d.Dim())))
	if d.Directions != nil {
		directions.CloneFrom(d.Directions)
	}
	// A velocity goes back to the features by the inverse, and a gradient by the transpose.
	back := mat.DenseCopyOf(directions.T())
	if rows, cols := directions.Dims(); rows != d.Dim() || cols != rows || (r == asDrift && back.Inverse(directions) != nil) {
		return nil, errors.New("a ridge network needs as many independent directions as there are features")
	}
	return append(append(layers, paths.Scope(ridgeScope)...),
		autodiff.Fixed("directions", d.Dim(), directions.RawMatrix().Data...), autodiff.Fixed("back", d.Dim(), back.RawMatrix().Data...)), nil
}

// onlyPaths reports a ridge network that nothing asks to have hidden layers.
func (n Network) onlyPaths() bool {
	return n.Ridge && len(n.Widths) == 0 && n.Activation == "" && !n.Residual && !n.Time
}

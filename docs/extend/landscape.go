package main

import (
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/nn"
)

// Landscape is a potential of an architecture of its own. Particles roll down it.
type Landscape struct{}

var height = nn.Sequential{
	nn.Fourier{Frequencies: 12, Length: 1.5},
	nn.Residual{nn.LayerNorm{}, nn.Linear{Out: 16}, nn.Func(autodiff.Expr.SiLU), nn.Linear{Out: 24, Zero: true}},
	nn.Linear{Out: 1, Zero: true},
}

// Name implements families.Family.
func (Landscape) Name() string { return "landscape" }

// Params implements families.Family.
func (Landscape) Params(d families.Domain, rng *rand.Rand) (autodiff.Params, error) {
	params, err := height.Params(d.Dim(), rng)
	for i, p := range params {
		if p.Role == autodiff.LayerWeights {
			params[i].Ridge = 0.001
		}
	}
	// A slope of one, in spreads, is then a speed of about one spread in each gap.
	return append(append(params, d.Frame()...), autodiff.Fixed("scale", 1, -d.Speed[0]*d.Spread[0])), err
}

// Drift implements families.Family.
func (Landscape) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	return height.Apply(g, families.Standardize(g, x)).Gradient(x).Mul(g.Param("scale"))
}

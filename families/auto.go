package families

import (
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
)

// Auto leaves the family to sb.Fit. That takes a compact law if one is adequate, and else a blend. The model has the family
// that was taken, and its Choice says why.
type Auto struct {
	Discover Discover `json:"discover"` // the search for a compact law, in few dimensions
	Blend    Blend    `json:"blend"`
}

// Name implements Family.
func (Auto) Name() string { return "auto" }

// Params implements Family. Before the choice there are none.
func (Auto) Params(Domain, *rand.Rand) (autodiff.Params, error) { return nil, nil }

// Drift implements Family. Before the choice it is zero.
func (Auto) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return Brownian{}.Drift(g, x, t)
}

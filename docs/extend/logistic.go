package main

import (
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
)

// Logistic is growth towards a capacity: rate · x · (1 − x/capacity).
type Logistic struct{}

func (Logistic) Name() string { return "logistic" }

func (f Logistic) Params(d families.Domain, _ *rand.Rand) (autodiff.Params, error) {
	if err := d.Require(f, 1, "the population"); err != nil {
		return nil, err
	}
	return autodiff.Params{autodiff.Positive("rate", 1/d.Span), autodiff.Positive("capacity", max(d.Mean[0], 0)+d.Spread[0])}, nil
}

func (Logistic) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	return x.Mul(g.Param("rate")).Mul(g.Const(1).Sub(x.Div(g.Param("capacity"))))
}

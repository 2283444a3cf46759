package families

import (
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
)

// Brownian has no drift, and nothing to fit. Its bridge is the vanilla Schrödinger bridge.
type Brownian struct{}

// Name implements Family.
func (Brownian) Name() string { return "brownian" }

// Params implements Family.
func (Brownian) Params(Domain, *rand.Rand) (autodiff.Params, error) { return nil, nil }

// Drift implements Family.
func (Brownian) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	return g.Const(make([]float64, x.Cols())...)
}

// LotkaVolterra is (αx − βxy, γxy − δy) for prey x and predators y, with all four rates positive.
type LotkaVolterra struct{}

// Name implements Family.
func (LotkaVolterra) Name() string { return "lotka-volterra" }

// Params implements Family. It starts with the equilibrium at the size of the data.
func (f LotkaVolterra) Params(d Domain, _ *rand.Rand) (autodiff.Params, error) {
	if err := d.Require(f, 2, "prey, then predator"); err != nil {
		return nil, err
	}
	rate := 1 / d.Gap
	return autodiff.Params{
		autodiff.Positive("alpha", rate), autodiff.Positive("beta", rate/d.size(1)),
		autodiff.Positive("gamma", rate/d.size(0)), autodiff.Positive("delta", rate),
	}, nil
}

// Drift implements Family.
func (LotkaVolterra) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	prey, predator := x.Col(0), x.Col(1)
	return autodiff.Concat(
		prey.Mul(g.Param("alpha").Sub(g.Param("beta").Mul(predator))),
		predator.Mul(g.Param("gamma").Mul(prey).Sub(g.Param("delta"))),
	)
}

// Repressilator is β/(1 + (xᵢ₋₁/k)ⁿ) − γxᵢ, with all four positive: a ring of three genes in which
// each represses the next, and the last the first. A negative level represses as zero does.
type Repressilator struct{}

// Name implements Family.
func (Repressilator) Name() string { return "repressilator" }

// Params implements Family. It starts with production and decay in balance at the size of the data.
func (f Repressilator) Params(d Domain, _ *rand.Rand) (autodiff.Params, error) {
	if err := d.Require(f, 3, "genes, each repressed by the one before"); err != nil {
		return nil, err
	}
	level, rate := (d.size(0)+d.size(1)+d.size(2))/3, 1/d.Gap
	return autodiff.Params{
		autodiff.Positive("beta", 2*level*rate), autodiff.Positive("n", 2),
		autodiff.Positive("k", level), autodiff.Positive("gamma", rate),
	}, nil
}

// Drift implements Family.
func (Repressilator) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	repressor := autodiff.Concat(x.Col(2), x.Slice(0, 2)).Div(g.Param("k")).AtLeast(1e-9)
	// 1/(1 + rⁿ) as a sigmoid, which cannot overflow.
	activity := repressor.Log().Mul(g.Param("n").Scale(-1)).Sigmoid()
	return activity.Mul(g.Param("beta")).Sub(x.Mul(g.Param("gamma")))
}

// Vortex is speed · ((y − center_y)·exp(−aspect), −(x − center_x)): an oval eddy, clockwise for a positive speed.
type Vortex struct{}

// Name implements Family.
func (Vortex) Name() string { return "vortex" }

// Params implements Family. It starts at rest, in the middle of the data.
func (f Vortex) Params(d Domain, _ *rand.Rand) (autodiff.Params, error) {
	if err := d.Require(f, 2, "x, then y"); err != nil {
		return nil, err
	}
	return autodiff.Params{
		autodiff.Scalar("speed", 0, 1/d.Gap), autodiff.Scalar("aspect", 0, 1),
		autodiff.Scalar("center_x", d.Mean[0], d.Spread[0]), autodiff.Scalar("center_y", d.Mean[1], d.Spread[1]),
	}, nil
}

// Drift implements Family.
func (Vortex) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	speed := g.Param("speed")
	return autodiff.Concat(
		x.Col(1).Sub(g.Param("center_y")).Mul(speed.Mul(g.Param("aspect").Scale(-1).Exp())),
		g.Param("center_x").Sub(x.Col(0)).Mul(speed),
	)
}

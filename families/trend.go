package families

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Trend is a smooth drift g(t) of time alone, under the penalty ∫|g′|². It moves a whole cloud alike, and so bends the path of its mean.
// As the penalty vanishes, that path becomes the natural cubic spline through the snapshots' means. Past the last snapshot, g is constant.
type Trend struct {
	// Penalty weighs the mean of |g′|², with time in gaps between snapshots, against the share of the motion left unexplained.
	Penalty float64 `json:"penalty,omitempty"`
}

// DefaultTrendPenalty is used when a Trend's Penalty is zero.
const DefaultTrendPenalty = tuned.TrendPenalty

// Name implements Family.
func (Trend) Name() string { return "trend" }

// Traits implements TraitDeclarer.
func (Trend) Traits() Traits { return Traits{Flexible: true} }

// Params implements Family. The derivative g′ is linear between the knots, and zero at the first and the last.
func (f Trend) Params(d Domain, _ *rand.Rand) (autodiff.Params, error) {
	if !(f.Penalty >= 0) {
		return nil, fmt.Errorf("the trend's penalty is %g; it cannot be negative", f.Penalty)
	}
	if len(d.Times) < 2 {
		return nil, errors.New("a trend needs the times of two snapshots or more; make its Domain with NewDomain")
	}
	params, knots := append(d.Frame(), autodiff.Zeros("offset", 1, d.Dim())), knotsOf(d)
	if len(knots) == 2 {
		return params, nil
	}
	lengths, rates := make([]float64, len(knots)-1), make([]float64, len(knots)-1)
	for i := range lengths {
		lengths[i], rates[i] = (knots[i+1]-knots[i])/d.Gap, 1/(knots[i+1]-knots[i])
	}
	shapes, err := bendShapes(lengths)
	if err != nil {
		return nil, err
	}
	bends := autodiff.Zeros("bends", len(knots)-2, d.Dim())
	bends.Ridge = cmp.Or(f.Penalty, DefaultTrendPenalty)
	return append(params, bends, autodiff.Fixed("knots", 1, knots[:len(rates)]...), autodiff.Fixed("rates", 1, rates...),
		autodiff.Fixed("shapes", 2*len(rates), shapes.RawMatrix().Data...)), nil
}

// knotsOf returns at most tuned.TrendKnots of the snapshots' times, with the first and the last, and none that nearly repeats another.
func knotsOf(d Domain) []float64 {
	count, last, near := min(len(d.Times), tuned.TrendKnots), d.Times[len(d.Times)-1], d.Gap/100
	knots := []float64{d.Times[0]}
	for i := 1; i < count-1; i++ {
		if t := d.Times[i*(len(d.Times)-1)/(count-1)]; t-knots[len(knots)-1] > near && last-t > near {
			knots = append(knots, t)
		}
	}
	return append(knots, last)
}

// bendShapes returns the matrix that turns the ramps of stretches with the given lengths into functions whose derivatives are
// orthonormal over time. The ridge on their weights is then the mean of |g′|².
func bendShapes(lengths []float64) (*mat.Dense, error) {
	n, span := len(lengths), 0.0
	for _, length := range lengths {
		span += length
	}
	// The derivative of function k is a hat, which rises over stretch k and falls over the next.
	integrals, overlaps := mat.NewDense(2*n, n-1, nil), mat.NewSymDense(n-1, nil)
	for k := range n - 1 {
		rise, fall := lengths[k], lengths[k+1]
		integrals.Set(n+k, k, rise/2)
		integrals.Set(k+1, k, fall)
		integrals.Set(n+k+1, k, -fall/2)
		overlaps.SetSym(k, k, (rise+fall)/3/span)
		if k < n-2 {
			overlaps.SetSym(k, k+1, fall/6/span)
		}
	}
	var factor mat.Cholesky
	var root mat.TriDense
	if !factor.Factorize(overlaps) || math.IsNaN(span) || slices.Min(lengths) <= 0 {
		return nil, errors.New("a trend needs snapshots at increasing times")
	}
	factor.UTo(&root)
	err := root.InverseTri(&root)
	integrals.Mul(mat.DenseCopyOf(integrals), &root)
	return integrals, err
}

// ramps returns the share u of each stretch between two knots that lies before t, and then each u².
func ramps(g *autodiff.Graph, t autodiff.Expr) autodiff.Expr {
	u := t.Sub(g.Param("knots")).Mul(g.Param("rates"))
	u = u.ReLU().Sub(u.Shift(-1).ReLU())
	return autodiff.Concat(u, u.Square())
}

// Features implements Basis.
func (Trend) Features(g *autodiff.Graph, _, t autodiff.Expr) autodiff.Expr {
	if !g.HasParam("knots") {
		return g.Const(1)
	}
	return autodiff.Concat(g.Const(1), ramps(g, t).MatMul(g.Param("shapes")))
}

// Drift implements Family.
func (Trend) Drift(g *autodiff.Graph, _, t autodiff.Expr) autodiff.Expr {
	drift := g.Param("offset")
	if g.HasParam("bends") {
		drift = drift.Add(ramps(g, t).MatMul(train.Combine(g, g.Param("shapes"), "bends")))
	}
	return ToSpeed(g, drift)
}

// Describe implements Describer: no single weight of a spline means anything.
func (Trend) Describe(autodiff.Params, []string) []Value { return nil }

// Explain implements Explainer.
func (Trend) Explain([]string) string { return "dx/dt = g(t), a smooth spline in time" }

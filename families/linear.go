package families

import (
	"fmt"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/train"
)

// Linear is Ax + c, the drift of an Ornstein–Uhlenbeck process. It reports A[i,j], the effect of
// feature j on feature i, and c[i].
type Linear struct{}

// Name implements Family.
func (Linear) Name() string { return "linear" }

// Params implements Family. The weights act on standardised points.
func (Linear) Params(d Domain, _ *rand.Rand) (autodiff.Params, error) {
	slopes := autodiff.Zeros("slopes", d.Dim(), d.Dim())
	slopes.Role = autodiff.LinearDrift
	return append(d.Frame(), autodiff.Zeros("offset", 1, d.Dim()), slopes), nil
}

// Features implements Basis.
func (Linear) Features(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	return autodiff.Concat(g.Const(1), Standardize(g, x))
}

// Drift implements Family.
func (f Linear) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return ToSpeed(g, train.Combine(g, f.Features(g, x, t), "offset", "slopes"))
}

// Describe implements Describer, in the data's own units.
func (Linear) Describe(p autodiff.Params, features []string) []Value {
	mean, precision, unit, slopes := p.Value("mean"), p.Value("precision"), p.Value("unit"), p.Value("slopes")
	var matrix, constants []Value
	for i, to := range features {
		c := unit[i] * p.Value("offset")[i]
		for j, from := range features {
			a := unit[i] * slopes[j*len(features)+i] * precision[j]
			matrix = append(matrix, Value{fmt.Sprintf("A[%s,%s]", to, from), a})
			c -= a * mean[j]
		}
		constants = append(constants, Value{fmt.Sprintf("c[%s]", to), c})
	}
	return append(matrix, constants...)
}

package families

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/centres"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Kernel is a linear drift plus Gaussian bumps, for data with no known mechanism. It reports its
// linear part, as Linear does.
type Kernel struct {
	Centres int `json:"centres,omitempty"` // of the bumps, spread over the data
	// Width is that of a bump, as a share of the root mean square distance from the data's mean.
	Width float64 `json:"width,omitempty"`
	// Penalty weighs the squared heights and slopes against the share of the motion left unexplained.
	Penalty float64 `json:"penalty,omitempty"`
}

// These are used when Centres, Width or Penalty is zero.
const (
	DefaultCentres       = tuned.KernelCentres
	DefaultWidth         = tuned.KernelWidth
	DefaultKernelPenalty = tuned.KernelPenalty
)

// Name implements Family.
func (Kernel) Name() string { return "kernel" }

// Traits implements TraitDeclarer.
func (Kernel) Traits() Traits { return Traits{Flexible: true} }

// Params implements Family.
func (f Kernel) Params(d Domain, rng *rand.Rand) (autodiff.Params, error) {
	if f.Centres < 0 || !(f.Width >= 0) || !(f.Penalty >= 0) {
		return nil, fmt.Errorf("the kernel family's centres, width and penalty cannot be negative, but are %d, %g and %g",
			f.Centres, f.Width, f.Penalty)
	}
	params, err := Linear{}.Params(d, rng)
	if err != nil {
		return nil, err
	}
	var points []float64
	for i := range d.Points.RawMatrix().Rows {
		for j, v := range d.Points.RawRowView(i) {
			points = append(points, (v-d.Mean[j])/d.Spread[j])
		}
	}
	chosen := centres.Pick(points, d.Dim(), cmp.Or(f.Centres, DefaultCentres), rng)
	heights, width := autodiff.Zeros("heights", len(chosen)/d.Dim(), d.Dim()), cmp.Or(f.Width, DefaultWidth)
	// The slopes act everywhere, so they pay double. Left free, they explain a change of shape by a rotation.
	heights.Ridge = cmp.Or(f.Penalty, DefaultKernelPenalty)
	params[len(params)-1].Ridge = 2 * heights.Ridge
	return append(params, heights,
		autodiff.Fixed("centres", heights.Rows, chosen...),
		autodiff.Fixed("decay", 1, -1/(2*width*width*float64(d.Dim()))),
	), nil
}

// Features implements Basis.
func (Kernel) Features(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return autodiff.Concat(Linear{}.Features(g, x, t), bumps(g, x))
}

func bumps(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	return Standardize(g, x).SqDist(g.Param("centres")).Mul(g.Param("decay")).Exp()
}

// Drift implements Family.
func (Kernel) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	return Linear{}.Drift(g, x, t).Add(ToSpeed(g, train.Combine(g, bumps(g, x), "heights")))
}

// Describe implements Describer.
func (Kernel) Describe(p autodiff.Params, features []string) []Value {
	return Linear{}.Describe(p, features)
}

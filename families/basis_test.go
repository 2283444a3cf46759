package families

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/train"
)

// cubic is a basis as a user would write it.
type cubic struct{ forgetsSpeed, forgetsARow bool }

func (cubic) Name() string { return "cubic" }

func (f cubic) Params(d Domain, _ *rand.Rand) (autodiff.Params, error) {
	return append(d.Frame(), autodiff.Zeros("weights", 1+3*d.Dim(), d.Dim())), nil
}

func (f cubic) Features(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	z := Standardize(g, x)
	if f.forgetsARow {
		return z
	}
	return autodiff.Concat(g.Const(1), z, z.Square(), z.Square().Mul(z))
}

func (f cubic) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	drift := train.Combine(g, cubic{}.Features(g, x, t), "weights")
	if f.forgetsSpeed {
		return drift
	}
	return ToSpeed(g, drift)
}

func TestABasisMustKeepItsContract(t *testing.T) {
	domain, steps := exact(t, "double-well", func(dst, x []float64, _ float64) { dst[0], dst[1] = x[0]-x[0]*x[0]*x[0], 1-x[1] })
	if got := miss(t, cubic{}, fit(t, cubic{}, domain, steps, train.Options{}), domain, steps); got > 1e-6 {
		t.Errorf("a basis built with the helpers misses by %g", got)
	}
	for want, f := range map[string]cubic{"families.ToSpeed": {forgetsSpeed: true}, "a row for each": {forgetsARow: true}} {
		_, err := Fit(t.Context(), f, testkit.Must(f.Params(domain, nil))(t), domain, steps, train.Options{})
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%+v: got %v, want an error with %q", f, err, want)
		}
	}
}

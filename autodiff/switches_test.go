package autodiff_test

import (
	"math"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/sde"
	"github.com/sbirr/sbirr/internal/testkit"
)

// Each point is an amount that decays at rate 1/2, and the time at which a stimulus reaches it. The stimulus ends at time 2.
func TestSteppersStopAtTheEdgesOfAStimulus(t *testing.T) {
	const end, until = 2, 3
	for _, own := range []bool{false, true} {
		drift := testkit.Must(autodiff.NewField(2, nil, func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
			since := t.Shift(-0.37)
			if own {
				since = t.Sub(x.Col(1))
			}
			return autodiff.Concat(since.Switch().Mul(t.Scale(-1).Shift(end).Switch()).Sub(x.Col(0).Scale(0.5)), g.Const(0))
		}))(t)
		for name, stepper := range map[string]sde.Stepper{"explicit": sde.RungeKutta{}, "implicit": sde.Rosenbrock{}, "adaptive": sde.Adaptive{}} {
			x := []float64{0, 0.37, 0, 0.5, 0, 1.99}
			if err := (sde.Process{Drift: drift, Sigma: []float64{0, 0}}).Integrate(x, stepper, sde.Run{Grid: sde.Even(0, 0.25, 12)}); err != nil {
				t.Fatal(err)
			}
			for i := 0; i < len(x); i += 2 {
				start := 0.37
				if own {
					start = x[i+1]
				}
				if want := 2 * (1 - math.Exp((start-end)/2)) * math.Exp((end-until)/2.); math.Abs(x[i]/want-1) > 1e-3 {
					t.Errorf("%s, from time %g: got %g, want %g", name, start, x[i], want)
				}
			}
		}
	}
}

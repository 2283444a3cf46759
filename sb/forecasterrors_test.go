package sb_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

func TestTheErrorOfASteadyForecastGrowsWithThatOfItsSpeed(t *testing.T) {
	data := testkit.Must(datasets.System{
		Features: []string{"x"}, Sigma: 0.2, Times: []float64{0, 1, 2}, Particles: 50,
		Draw: func(x []float64, t float64, rng *rand.Rand) error {
			x[0] = t + 0.2*math.Sqrt(1+t)*rng.NormFloat64()
			return nil
		},
	}.Simulate(1))(t)
	fit := func(text string, estimator sb.Estimator) *sb.Model {
		opts := sb.Options{Family: families.Equations{Text: text, Features: data.Features}, Estimator: estimator, Sigma: 0.2, Rounds: 2, Dt: 0.25}
		return testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, opts))(t)
	}
	// In the second law, the speed acts only through the start of a hidden variable.
	for _, text := range []string{"x' = v\nv ~ 1", "hidden h\nx' = h\nh' = 0\nh(0) = v\nv ~ 1"} {
		m := fit(text, nil)
		got, want := testkit.Must(m.ForecastErrors(t.Context(), "", []float64{0.5, 3}))(t), m.StandardErrors()["v"]
		if math.Abs(got.At(0, 0)/(0.5*want)-1) > 0.01 || math.Abs(got.At(1, 0)/(3*want)-1) > 0.01 {
			t.Errorf("%q: the errors are %v, with %g for the speed", text, got.RawMatrix().Data, want)
		}
	}
	if _, err := fit("x' = v", sb.Refine{}).ForecastErrors(t.Context(), "", []float64{1}); !errors.Is(err, sb.ErrNoCovariance) {
		t.Errorf("a law without standard errors gives %v", err)
	}
}

package datasets_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestAStartMayDrawAParticlesOwnRate(t *testing.T) {
	rate := 0.0
	data := testkit.Must(datasets.System{
		Features: []string{"x", "rate"}, Times: []float64{0, 2}, Particles: 5,
		Start: func(x []float64, rng *rand.Rand) { rate = rng.Float64(); x[0], x[1] = 0, rate },
		Drift: func(dst, _ []float64) { dst[0], dst[1] = rate, 0 },
	}.Simulate(1))(t)
	for last, i := data.Snapshots[1].Points, 0; i < 5; i++ {
		if math.Abs(last.At(i, 0)-2*last.At(i, 1)) > 1e-9 {
			t.Errorf("particle %d has the rate %g, and has come to %g", i, last.At(i, 1), last.At(i, 0))
		}
	}
}

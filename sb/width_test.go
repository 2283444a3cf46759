package sb_test

import (
	"testing"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit/systems"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// Damping and noise balance at a width of σ/√(2·0.25) = 0.14, and the cloud starts so wide in y.
func TestAWidthThatDampingExplainsIsNoSignOfError(t *testing.T) {
	t.Parallel()
	spiral := systems.SDE{
		Mean: []float64{2, 0}, Spread: []float64{0.35, 0.14}, Noise: systems.Constant(0.1), Step: 0.05,
		Drift: func(dst, x []float64) { dst[0], dst[1] = -0.9*x[1]-0.25*x[0], 0.9*x[0]-0.25*x[1] },
	}
	for _, size := range []float64{0, 0.5} {
		e := systems.Experiment{Features: []string{"x", "y"}, Times: systems.Every(1, 6), Particles: 100, Particle: spiral.Particle, Error: size}
		data := examples.Observed(e, "", 1)
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Discover{}, MaxPoints: 40})
		if keeps := survey.KeepsItsWidth(data, m.Sigma); !keeps || m.SuspectError != (size > 0) {
			t.Errorf("with an error of %g, the width is kept: %v, and an error is suspected: %v", size, keeps, m.SuspectError)
		}
	}
}

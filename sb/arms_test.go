package sb_test

import (
	"math"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit/systems"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

// twoArms returns damped rotations with a σ of 0.08 and no measurement error. They turn at different rates, so no one law fits both.
func twoArms(particles int, faster float64, seed uint64) *datasets.Data {
	arm := func(name string, w float64, seed uint64) *datasets.Data {
		spiral := systems.SDE{
			Mean: []float64{2, 0.5}, Spread: []float64{0.2, 0.12}, Noise: systems.Constant(0.08), Step: 0.05,
			Drift: func(dst, x []float64) { dst[0], dst[1] = -w*x[1]-0.3*x[0], w*x[0]-0.3*x[1] },
		}
		e := systems.Experiment{Features: []string{"x", "y"}, Times: []float64{0, 1, 3, 4}, Particles: particles, Particle: spiral.Particle}
		return examples.Observed(e, name, seed)
	}
	return examples.Joined(arm("control", 0.6, 2*seed), arm("drug", 0.6+faster, 2*seed+1))
}

// The couplings of few particles say little of σ, and a misfit of the means hides it from the match.
func TestTheWidthsGiveSigmaUnderALawThatIsOnlyNear(t *testing.T) {
	t.Parallel()
	const seeds = 4
	mean := 0.0
	for seed := range uint64(seeds) {
		mean += fit(t, twoArms(30, 0.25, seed), coupling.Solver{}, sb.Options{Family: families.Linear{}}).Sigma[0] / seeds
	}
	if math.Abs(mean/0.08-1) > 0.18 {
		t.Errorf("sigma is %.3g on average", mean)
	}
}

// The search finds terms and an error of 0.12 that fit these few particles exactly.
func TestALawThatIsHardlyTestedDoesNotDecideTheError(t *testing.T) {
	t.Parallel()
	m := fit(t, twoArms(12, 0.18, 6), coupling.Solver{}, sb.Options{Family: families.Linear{}, EstimateObservationNoise: true})
	if slices.Max(m.ObservationNoise) > 0 {
		t.Errorf("the error is %v, and sigma %v", m.ObservationNoise, m.Sigma)
	}
}

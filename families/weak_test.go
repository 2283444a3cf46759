package families

import (
	"math"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/laws"
	"github.com/sbirr/sbirr/train"
)

func TestTheWeakFormFindsParametersAndSigmaInManyDimensions(t *testing.T) {
	t.Parallel()
	s := laws.Find("diffusion-ring").Observe(laws.Design{Dim: 8, Particles: 300, Snapshots: 9, Seed: 2})
	f := equationsOf(s)
	for _, opts := range []train.Options{{}, {Optimizer: train.LBFGS{}}} {
		found := testkit.Must(FitWeak(t.Context(), f, dataOf(s), WeakOptions{Sigma: slices.Repeat([]float64{1}, 8), Train: opts}))(t)
		if worst := worstMiss(s, Describe(f, found.Params, s.Features)); worst > 0.1 || found.Sigma == nil || !near(found.Sigma[0], s.Sigma[0], 1.1) {
			t.Errorf("with %+v, the worst parameter is %.2f off, and σ is %v", opts, worst, found.Sigma)
		}
	}
}

func TestTheWeakFormTrainsFlexibleFamilies(t *testing.T) {
	t.Parallel()
	s := laws.Find("predator-prey").Observe(laws.Design{Particles: 60, Snapshots: 16, Seed: 2})
	for _, f := range []Family{Kernel{}, MLP{}} {
		found := testkit.Must(FitWeak(t.Context(), f, dataOf(s), WeakOptions{Sigma: s.Sigma, SigmaGiven: true}))(t)
		check := testkit.Must(CheckLaw(t.Context(), testkit.Must(Compile(f, found.Params, 2))(t), s.Sigma, dataOf(s), CheckOptions{}))(t)
		if check.Explained < 0.9 {
			t.Errorf("%s explains only %.2f", f.Name(), check.Explained)
		}
	}
}

// Wells that sharpen show their noise. Gaussian clouds do not, since a linear drift can imitate it.
func TestSigmaWithoutAFamilyIsRightOrAbsent(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		law       string
		particles int
		shown     bool
	}{{"wells", 1800, true}, {"diffusion-ring", 400, false}, {"lorenz-96", 400, false}} {
		s := laws.Find(c.law).Observe(laws.Design{Dim: 10, Particles: c.particles, Snapshots: 9, Seed: 9})
		sigma := testkit.Must(EstimateSigma(dataOf(s), slices.Repeat([]float64{1}, 10), 0))(t)
		if (sigma != nil) != c.shown || (c.shown && math.Abs(sigma[0]/s.Sigma[0]-1) > 0.2) {
			t.Errorf("%s gives %v for %g", c.law, sigma, s.Sigma[0])
		}
	}
}

package paper

import (
	"math"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/metrics"
)

// heldOutW2 returns the means over the seeds of the error at the true times, and of σ.
func heldOutW2(t *testing.T, d Dataset, opts sb.Options) (w2, sigma float64) {
	n := max(*seeds, 1)
	if _, quick := opts.Family.(families.Brownian); quick {
		n = max(n, 5) // the draws alone move W2 by half a percent
	}
	for opts.Seed = range uint64(n) {
		m := testkit.Must(sb.Fit(t.Context(), d.Kept, coupling.Solver{}, opts))(t)
		mean, _ := eval.Mean(testkit.Must(eval.Against(t.Context(), m, d.Kept.Snapshots, d.HeldOut, opts.Seed))(t))
		w2, sigma = w2+mean.W2/float64(n), sigma+m.Sigma[0]/float64(n)
	}
	return w2, sigma
}

func TestAnEstimatedSigma(t *testing.T) {
	testkit.Long(t)
	limits := map[string]float64{"lotka-volterra": 0.15, "repressilator": 0.26, "gulf-big": 0.09, "gulf-small": 0.07}
	for _, d := range testkit.Must(Load(testkit.PaperFolder(t), nil))(t) {
		tried := []families.Family{testkit.Must(families.Builtin().Find(d.Family))(t)}
		if limits[d.Name] == 0 { // the cell data, whose own family is slow
			tried = []families.Family{families.Brownian{}, families.Kernel{}, tried[0]}[:1+2*min(*seeds, 1)]
		}
		for _, family := range tried {
			w2, sigma := heldOutW2(t, d, sb.Options{Family: family})
			limit := limits[d.Name]
			if limit == 0 {
				fixed, _ := heldOutW2(t, d, sb.Options{Family: family, Sigma: d.Sigma})
				limit = 1.03 * fixed
			}
			_, unknown := datasets.FindExample(d.Name)
			t.Logf("%s with %s: sigma %.3f, W2 %.4f, limit %.4f", d.Name, family.Name(), sigma, w2, limit)
			if w2 > limit || (unknown == nil && math.Abs(sigma/0.1-1) > 0.3) {
				t.Error("that misses the target")
			}
		}
	}
}

func TestAForecastIsNearlyAsGoodAsTheTruth(t *testing.T) {
	testkit.Long(t)
	for _, name := range []string{"lotka-volterra", "repressilator"}[:1+min(*seeds, 1)] {
		e := testkit.Must(datasets.FindExample(name))(t)
		gap := e.Times[1]
		e.Particles, e.Times = 200, nil
		for k := range 11 {
			e.Times = append(e.Times, gap*float64(k))
		}
		var fitted, floor float64
		for seed := range uint64(max(*seeds, 2)) {
			past, future, _ := testkit.Must(e.Simulate(seed))(t).Split(e.Times[10:])
			m := testkit.Must(sb.Fit(t.Context(), past, coupling.Solver{},
				sb.Options{Family: testkit.Must(families.Builtin().Find(e.Family))(t), Seed: seed}))(t)
			forecast := testkit.Must(m.Sample(t.Context(), past.Snapshots[9:], e.Times[10:], seed))(t).Last()
			fitted += testkit.Must(metrics.W2(t.Context(), forecast, future.Snapshots[0].Points))(t)
			floor += testkit.Must(metrics.W2(t.Context(), testkit.Must(e.Simulate(100 + seed))(t).Snapshots[10].Points,
				future.Snapshots[0].Points))(t)
		}
		t.Logf("%s: %.2f times the error of a true sample", name, fitted/floor)
		if fitted > 1.5*floor {
			t.Error("the target is 1.5")
		}
	}
}

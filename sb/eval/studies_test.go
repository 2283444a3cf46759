package eval_test

import (
	"cmp"
	"maps"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

// Without -repeats it takes only the study that has everything, and too few repeats for a share of each interval.
func TestCoverageInStudiesAsTheyAre(t *testing.T) {
	testkit.Long(t)
	for _, study := range examples.Studies() {
		if *repeats == 0 && study.Name != "everything" {
			continue
		}
		t.Run(study.Name, func(t *testing.T) {
			count, truth := cmp.Or(*repeats, 2), maps.Clone(study.Truth)
			for _, name := range []string{"r", "a"} {
				if treated, ok := truth[name+"[treated]"]; ok {
					truth[name+"[treated] - "+name+"[control]"] = treated - truth[name+"[control]"]
				}
			}
			covered, off, adequate, all := map[string]float64{}, map[string][]float64{}, 0, 0.0
			for seed := range uint64(count) {
				data, family := study.Observe(seed + 100)
				m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{},
					sb.Options{Family: family, EstimateObservationNoise: study.Error() > 0, Seed: seed}))(t)
				u := testkit.Must(eval.Bootstrap(t.Context(), m, eval.BootstrapOptions{Replicates: 10, Times: []float64{1}}))(t)
				if study.Error() > 0 && u.ObservationNoiseInterval != nil {
					truth["observation noise"], u.Intervals["observation noise"] = study.Error(), *u.ObservationNoiseInterval
				}
				for name, want := range truth {
					ends := u.Intervals[name]
					if off[name] = append(off[name], (ends[0]+ends[1])/2/want-1); ends[0] <= want && want <= ends[1] {
						covered[name]++
						all++
					}
				}
				if testkit.Must(m.CheckLaw(t.Context()))(t).Adequate {
					adequate++
				}
			}
			t.Logf("adequate in %d of %d", adequate, count)
			for _, name := range slices.Sorted(maps.Keys(truth)) {
				bias, spread := stat.MeanStdDev(off[name], nil)
				t.Logf("%s: %g of %d; off by %.1f%% ± %.1f%%", name, covered[name], count, 100*bias, 100*spread)
				if count >= 40 && covered[name] < 0.8*float64(count) {
					t.Errorf("the interval of %s holds the truth too seldom", name)
				}
			}
			if share := all / float64(count*len(truth)); share < 0.6 {
				t.Errorf("%.2g of all intervals hold the truth", share)
			}
		})
	}
}

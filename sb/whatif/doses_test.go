package whatif_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/dose"
	"github.com/sbirr/sbirr/sb/whatif"
)

// The dose acts only through a hidden first value: y = 1 + dose·(1 − exp(−k·t)).
const absorption = "hidden gut, blood\ngut' = -k*gut\nblood' = k*gut\ngut(0) = dose\nblood(0) = 0\nnoise gut, blood = 0\nobserve y = 1 + blood\nerror y = e"

func TestADoseThatWasNeverRunIsPredictedByAnyFamily(t *testing.T) {
	data := testkit.Must(families.Equations{Text: absorption}.Simulate(t.Context(), families.Study{
		Values: map[string]float64{"k": 0.7, "e": 0.2}, Inputs: map[string][]float64{"dose": {0, 1, 2, 4, 5}}, Times: []float64{0, 1, 3}, Particles: 60,
	}))(t)
	want := 1 + 3*(1-math.Exp(-2.1))
	for _, family := range []families.Family{families.Equations{Text: absorption, Features: data.Features}, families.Trend{}, families.Brownian{}} {
		m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: family, Dt: 0.25}))(t)
		e, first := testkit.Must(whatif.New(m, whatif.Intervention{Set: one("dose", 3)}))(t), []datasets.Snapshot{data.Under("1").Snapshots[0]}
		control, perturbed, err := e.Sample(t.Context(), first, []float64{3}, 0)
		if err != nil {
			t.Fatal(err)
		}
		population := testkit.Must(dose.Population(t.Context(), m, dose.Treatment{Inputs: map[string]float64{"dose": 3}}, []float64{3}, 100, 0))(t)
		mean := func(points *mat.Dense) float64 { return stat.Mean(mat.Col(nil, 0, points), nil) }
		if _, mechanism := family.(families.Equations); e.Interpolates() == mechanism || math.Abs(mean(perturbed.Last())-want) > 0.1 ||
			math.Abs(mean(population[0])-want) > 0.1 || math.Abs(mean(control.Last())-(2+want)/3) > 0.1 {
			t.Errorf("%s: dose 3 gives %.3g and %.3g, want %.3g; the control has %.3g",
				family.Name(), mean(perturbed.Last()), mean(population[0]), want, mean(control.Last()))
		}
		for value, outside := range map[float64]bool{3: false, 6: true} {
			warnings := testkit.Must(testkit.Must(whatif.New(m, whatif.Intervention{Set: one("dose", value)}))(t).Warnings(t.Context(), first, 3))(t)
			if strings.Contains(strings.Join(warnings, "\n"), "outside the measured range, 0 to 5") != outside {
				t.Errorf("%s, dose %g: the warnings are %q", family.Name(), value, warnings)
			}
		}
		if _, err := whatif.New(m, whatif.Intervention{Clamp: one("y", 1)}); (err == nil) != (family == families.Trend{}) {
			t.Errorf("%s: clamping y gives %v", family.Name(), err)
		}
	}
}

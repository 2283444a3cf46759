package dose_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/dose"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func at(value float64) dose.Treatment {
	return dose.Treatment{Inputs: map[string]float64{"dose": value}}
}

// series has a log-normal x with the given median at time 1, and a y that falls as x rises.
func series(group string, median func(float64) float64, doses ...float64) *datasets.Data {
	const particles = 300
	data, rng := &datasets.Data{Features: []string{"x", "y"}}, rand.New(rand.NewPCG(1, 1))
	for _, value := range doses {
		for time, level := range []float64{1, median(value)} {
			points := mat.NewDense(particles, 2, nil)
			for i := range particles {
				z := rng.NormFloat64()
				points.SetRow(i, []float64{level * math.Exp(0.2*z), 0.3*rng.NormFloat64() - z})
			}
			data.Snapshots = append(data.Snapshots, datasets.Snapshot{
				Time: float64(time), Points: points, Condition: datasets.ConditionName(group, at(value).Inputs), Inputs: at(value).Inputs, Group: group,
			})
		}
	}
	return data
}

func hill(dose float64) float64 { return 1 + 9*dose/(1+dose) }

func TestAnInterpolatedDoseBendsWithTheResponseAndKeepsItsShape(t *testing.T) {
	data := series("", hill, 0.01, 0.1, 1, 10, 100)
	m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.5, Dt: 0.25}))(t)
	const value = 0.316
	want := hill(value) * math.Exp(0.02)
	points := testkit.Must(dose.Population(t.Context(), m, at(value), []float64{1}, 600, 0))(t)[0]
	straight := dose.MeanQuantiles(data, testkit.Must(at(value).Neighbours(data, 1))(t), 600, rand.New(rand.NewPCG(1, 1)))
	x, y := mat.Col(nil, 0, points), mat.Col(nil, 1, points)
	mean, spread := stat.MeanStdDev(x, nil)
	if baseline := stat.Mean(mat.Col(nil, 0, straight), nil); math.Abs(mean-want) > math.Abs(baseline-want)/2 {
		t.Errorf("the mean is %.3g, and that of the neighbours %.3g; want %.3g", mean, baseline, want)
	}
	if correlation := stat.Correlation(x, y, nil); math.Abs(spread/mean-0.2) > 0.02 || correlation > -0.9 {
		t.Errorf("x is %.3g ± %.2g, and its correlation with y is %.2f", mean, spread, correlation)
	}
}

func TestNeighboursComeFromTheTreatmentsOwnDrug(t *testing.T) {
	data := series("", hill, 0)
	data.Snapshots = append(append(data.Snapshots, series("a", hill, 1, 10).Snapshots...), series("b", hill, 0.5, 3).Snapshots...)
	treatment := dose.Treatment{Inputs: at(0.5).Inputs, Group: "a"}
	var names []string
	for _, n := range testkit.Must(treatment.Neighbours(data, 1))(t) {
		names = append(names, data.Snapshots[n.Snapshot].Condition)
	}
	if len(names) != 2 || names[0] != "a/1" || names[1] != "0" || treatment.Extrapolates(data) != nil {
		t.Errorf("the neighbours are %q", names)
	}
	if treatment = (dose.Treatment{Inputs: at(5).Inputs, Group: "b"}); treatment.Extrapolates(data) == nil {
		t.Error("a dose that only another drug has reached counts as measured")
	}
	if _, err := (dose.Treatment{Inputs: at(1).Inputs, Group: "c"}).Neighbours(data, 1); err == nil {
		t.Error("a drug that was never run has neighbours")
	}
}

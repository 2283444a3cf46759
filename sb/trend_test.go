package sb_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// wandering returns standard normal clouds, whose first feature has the given mean at each time.
func wandering(n, dim int, mean func(t float64) float64, times ...float64) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(3, 3)), &datasets.Data{}
	for _, time := range times {
		points := mat.NewDense(n, dim, nil)
		points.Apply(func(_, j int, _ float64) float64 { return rng.NormFloat64() + mean(time)*float64(1-min(j, 1)) }, points)
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: time, Points: points})
	}
	return data
}

func meansAt(t *testing.T, m *sb.Model, times ...float64) (means []float64) {
	paths := testkit.Must(m.Sample(t.Context(), m.Data.Snapshots, times, 0))(t)
	for k := range times {
		means = append(means, cloud.Mean(paths.Cloud(k))[0])
	}
	return means
}

func TestATrendTakesTheMeanAlongTheNaturalSpline(t *testing.T) {
	t.Parallel()
	data := wandering(60, 2, func(t float64) float64 { return 10 * math.Sin(t) }, 0, 1, 2.5, 3, 5)
	var spline interp.NaturalCubic
	var knots []float64
	for _, s := range data.Snapshots {
		knots = append(knots, cloud.Mean(s.Points)[0])
	}
	if err := spline.Fit(data.Times(), knots); err != nil {
		t.Fatal(err)
	}
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Trend{Penalty: 1e-6}, Sigma: 0.5, Tolerance: 1e-5})
	times := []float64{0.5, 1.7, 2.7, 4}
	for k, mean := range meansAt(t, m, times...) {
		if want := spline.Predict(times[k]); math.Abs(mean-want) > 0.15 {
			t.Errorf("at time %g the mean is %g, and the spline %g", times[k], mean, want)
		}
	}
}

// A natural spline would carry the slope between two near snapshots far into the next gap, and overshoot 38-fold.
func TestATrendIsNotThrownByAJumpBetweenNearSnapshots(t *testing.T) {
	t.Parallel()
	data := wandering(60, 2, func(t float64) float64 { return min(1, 100*t) }, 0, 0.01, 2, 4)
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Trend{}})
	if mean := meansAt(t, m, 0.8)[0]; math.Abs(mean-1) > 1.5 {
		t.Errorf("the mean is %g between two snapshots whose means are 1", mean)
	}
}

func TestATrendAddsToAnotherFamily(t *testing.T) {
	t.Parallel()
	path := func(t float64) float64 { return 8 * math.Sin(t) }
	data := wandering(60, 2, path, 0, 1, 2, 3, 4, 5)
	for _, family := range []families.Family{families.Linear{}, families.Kernel{}} {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Sum{family, families.Trend{}}, Sigma: 0.5, Rounds: 15, Dt: coarse(data)})
		if mean := meansAt(t, m, 1.5)[0]; math.Abs(mean-path(1.5)) > 0.5 { // straight lines miss by 1
			t.Errorf("with %s the mean is %g, and not %g", family.Name(), mean, path(1.5))
		}
	}
}

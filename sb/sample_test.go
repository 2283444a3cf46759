package sb_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/metrics"
)

// Between single particles the trajectory is a Brownian bridge, and past the last it is Brownian motion,
// whether or not a time lies on the grid.
func TestAnyTimeHasTheBrownianLaw(t *testing.T) {
	t.Parallel()
	data := &datasets.Data{Snapshots: []datasets.Snapshot{snapshot(0, 0), snapshot(1, 3)}}
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 1, Dt: 0.5})
	times := []float64{0.1, 0.3, 0.5, 0.9, 1.2, 70.1}
	for _, from := range data.Snapshots {
		from.Points = repeated(5000, from.Points.RawRowView(0))
		paths := testkit.Must(m.Sample(t.Context(), []datasets.Snapshot{from}, times, 1))(t)
		for k, time := range times {
			x, wantVariance := mat.Col(nil, 0, paths.Cloud(k)), max(time*(1-time), time-1)
			if mean, variance := stat.MeanVariance(x, nil); math.Abs(mean-3*min(time, 1)) > 0.06*math.Sqrt(wantVariance) ||
				math.Abs(variance/wantVariance-1) > 0.08 {
				t.Errorf("from %g, at %g: N(%g, %g)", from.Time, time, mean, variance)
			}
		}
		if got := stat.Covariance(mat.Col(nil, 0, paths.Cloud(0)), mat.Col(nil, 0, paths.Cloud(1)), nil); math.Abs(got-0.1*0.7) > 0.01 {
			t.Errorf("from %g: two times within one step have the covariance %g", from.Time, got)
		}
	}
}

func TestTrajectoriesPassThroughTheirObservationsAndForecast(t *testing.T) {
	t.Parallel()
	all := examples.Simulated(t, "vortex", 50)
	data := &datasets.Data{Snapshots: all.Snapshots[:6]}
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Vortex{}, Sigma: 0.05})
	paths := testkit.Must(m.Sample(t.Context(), data.Snapshots, all.Times(), 1))(t)
	for i := range paths.Len() {
		if k := i / 50; !slices.Equal(paths.At(i, k), data.Snapshots[k].Points.RawRowView(i%50)) {
			t.Fatalf("trajectory %d misses its observation", i)
		}
	}
	moved := testkit.Must(metrics.W2(t.Context(), all.Snapshots[5].Points, all.Snapshots[8].Points))(t)
	if got := testkit.Must(metrics.W2(t.Context(), paths.Last(), all.Snapshots[8].Points))(t); got > moved/5 {
		t.Errorf("the forecast misses by %g, where the cloud has moved by %g", got, moved)
	}
	fewer := testkit.Must(m.Sample(t.Context(), data.Snapshots, []float64{2.123, 3, 7}, 1))(t)
	if !mat.Equal(fewer.Cloud(1), paths.Cloud(3)) ||
		!floats.EqualApprox(fewer.Last().RawMatrix().Data, paths.Cloud(7).RawMatrix().Data, 1e-6) {
		t.Error("the trajectories depend on which times are asked for")
	}
	for want, request := range map[string]struct {
		through datasets.Snapshot
		times   []float64
	}{
		"before the first snapshot": {data.Snapshots[0], []float64{-0.1}},
		"increase":                  {data.Snapshots[0], []float64{2, 1}},
		"too far":                   {data.Snapshots[0], []float64{1e12}},
		"starting point":            {all.Snapshots[7], []float64{1}},
		"2 features":                {snapshot(0, 1), []float64{1}},
	} {
		if _, err := m.Sample(t.Context(), []datasets.Snapshot{request.through}, request.times, 0); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

package sb_test

import (
	"bytes"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// x decays slowly, and y follows b·x ten thousand times as fast.
func TestAStiffLawIsFittedSavedAndForecast(t *testing.T) {
	t.Parallel()
	law := families.Equations{Text: "x' = -k*x\ny' = 5000*(b*x - y)\nk, b > 0", Features: []string{"x", "y"}}
	data := testkit.Must(law.Simulate(t.Context(), families.Study{
		Values: map[string]float64{"k": 0.5, "b": 2, "x(0)": 4, "y(0)": 1}, Times: []float64{0, 0.5, 1, 2}, Particles: 60,
		Spread: []float64{0.2}, Sigma: []float64{0.1, 5},
	}))(t)
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: law})
	if k, b := m.Params.Value("k")[0], m.Params.Value("b")[0]; math.Abs(k/0.5-1) > 0.05 || math.Abs(b/2-1) > 0.02 || !checkOf(t, m).Adequate || !m.Converged {
		t.Fatalf("got %v: %+v", m.Parameters(), m.Outcome)
	}
	loaded := testkit.Must(sb.Load(t.Context(), bytes.NewReader(saved(t, m)), sb.Registry{Solvers: quickSolvers()}))(t)
	times := []float64{0.25, 1.5, 4}
	paths := testkit.Must(m.Sample(t.Context(), data.Snapshots[:1], times, 1))(t)
	again := testkit.Must(loaded.Sample(t.Context(), data.Snapshots[:1], times, 1))(t)
	for k, time := range times {
		x, y := mat.Col(nil, 0, paths.Cloud(k)), mat.Col(nil, 1, paths.Cloud(k))
		_, slope := stat.LinearRegression(x, y, nil, true)
		if mean := stat.Mean(x, nil); math.Abs(mean-4*math.Exp(-time/2)) > 0.08 || math.Abs(slope/2-1) > 0.03 || !mat.Equal(paths.Cloud(k), again.Cloud(k)) {
			t.Errorf("at time %g, x is %g and y is %g times that; or the saved model differs", time, mean, slope)
		}
	}
}

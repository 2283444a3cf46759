package datasets

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestSimulateMatchesOrnsteinUhlenbeck(t *testing.T) {
	data, err := System{
		Features: []string{"x"}, Sigma: 0.5, Times: []float64{1, 1.5, 3}, Particles: 2000,
		Start: func(x []float64, _ *rand.Rand) { x[0] = 2 },
		Drift: func(dst, x []float64) { dst[0] = -x[0] },
	}.Simulate(1)
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range data.Snapshots {
		decay := math.Exp(1 - s.Time)
		mean, variance := stat.MeanVariance(mat.Col(nil, 0, s.Points), nil)
		if math.Abs(mean-2*decay) > 0.03 || math.Abs(variance-0.125*(1-decay*decay)) > 0.015 {
			t.Errorf("at time %g the mean is %g and the variance %g", s.Time, mean, variance)
		}
	}
}

func TestBranchingEndsInTwoFates(t *testing.T) {
	e, _ := FindExample("branching")
	data, err := e.Simulate(1)
	if err != nil {
		t.Fatal(err)
	}
	var up, down int
	for _, fate := range mat.Col(nil, 1, data.Snapshots[len(data.Snapshots)-1].Points) {
		if fate > 1 {
			up++
		} else if fate < -1 {
			down++
		}
	}
	if min(up, down) < e.Particles/3 {
		t.Errorf("of %d cells, %d end in one fate and %d in the other", e.Particles, up, down)
	}
}

func TestSplit(t *testing.T) {
	data := &Data{}
	for _, time := range []float64{0, float64(float32(0.3)), 1, 2} {
		data.Snapshots = append(data.Snapshots, Snapshot{Time: time, Points: mat.NewDense(1, 1, nil)})
	}
	kept, held, err := data.Split([]float64{2, 0.3})
	if err != nil || !slices.Equal(kept.Times(), []float64{0, 1}) || !slices.Equal(held.Times(), data.Alternate()) {
		t.Errorf("got %v, %v, %v", kept, held, err)
	}
	if _, _, err := data.Split([]float64{0.31}); err == nil || !strings.Contains(err.Error(), "0.31") {
		t.Errorf("got %v", err)
	}
}

func TestCheck(t *testing.T) {
	one := mat.NewDense(1, 1, nil)
	for want, snapshots := range map[string][]Snapshot{
		"no snapshots": nil,
		"sort":         {{Time: 1, Points: one}, {Time: 1, Points: one}},
		"finite time":  {{Time: math.NaN(), Points: one}},
		"no particles": {{Time: 0, Points: nil}},
		"2 columns":    {{Time: 0, Points: one}, {Time: 1, Points: mat.NewDense(1, 2, nil)}},
		`NaN for "x1"`: {{Time: 0, Points: mat.NewDense(1, 1, []float64{math.NaN()})}},
	} {
		if err := (&Data{Snapshots: snapshots}).Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

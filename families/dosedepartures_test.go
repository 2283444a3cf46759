package families

import (
	"math"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/train"
)

// The true drift is log(1 + 10·dose) at every point. Departures that knew the doses only by name would give the mean of those at a new one.
func TestAFlexibleDriftVariesSmoothlyWithTheDose(t *testing.T) {
	doses, truth := []float64{0, 0.1, 1, 10, 100}, func(dose float64) float64 { return math.Log1p(10 * dose) }
	data := testkit.Must(Equations{Text: "x' = log(1 + 10*dose)\nx(0) = 0"}.Simulate(t.Context(), Study{
		Inputs: map[string][]float64{"dose": doses}, Times: []float64{0, 1}, Particles: 10, Spread: []float64{1},
	}))(t)
	var steps Steps
	for place, dose := range doses {
		for x := range 8 {
			steps.Points, steps.Times = append(steps.Points, float64(x)), append(steps.Times, 0.5)
			steps.Velocities, steps.Weights, steps.Conditions = append(steps.Velocities, truth(dose)), append(steps.Weights, 1), append(steps.Conditions, float64(place))
		}
	}
	f, d := ForConditions(Trend{}, data), NewDomain(data, []float64{1})
	drift := testkit.Must(Compile(f, testkit.Must(Fit(t.Context(), f, testkit.Must(f.Params(d, seeded()))(t), d, steps, train.Options{}))(t), 1))(t)
	for dose, want := range map[float64]float64{0: 0, 0.3: truth(0.3), 1: truth(1), 30: truth(30), 1e4: truth(100)} {
		got := make([]float64, 1)
		if err := AtInputs(drift, map[string]float64{"dose": dose}).Eval(got, []float64{3}, []float64{0.5}); err != nil || math.Abs(got[0]-want) > 0.2 {
			t.Errorf("at dose %g the drift is %.3g, want %.3g: %v", dose, got[0], want, err)
		}
	}
}

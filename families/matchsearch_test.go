package families

import (
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/laws"
)

func TestTheSearchFindsAFrequencyFarFromItsGuess(t *testing.T) {
	t.Parallel()
	f := Equations{Text: "x' = a*sin(w*t) - g*x\na, w, g > 0", Features: []string{"x"}}
	data := testkit.Must(f.Simulate(t.Context(), Study{
		Values: map[string]float64{"a": 3, "w": 4.3, "g": 0.4, "x(0)": 1}, Times: []float64{0, 0.5, 1.3, 1.7, 2.6, 3.3, 3.8, 4.7, 5.4, 6},
		Particles: 40, Spread: []float64{0.1}, Sigma: []float64{0.1},
	}))(t)
	m, check := matchAndCheck(t, f, data)
	if !near(m.Params.Value("w")[0], 4.3, 1.02) || !check.Adequate || m.Tried < 2 {
		t.Errorf("%d starts give %v: %+v", m.Tried, m.Params, check)
	}
}

func TestManyRatesOfACascadeAreFound(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	s := laws.Find("cascade").Observe(laws.Design{Dim: 14, Particles: 60, Snapshots: 9, Units: true, Offsets: true, Seed: 4})
	f := equationsOf(s)
	m, check := matchAndCheck(t, f, dataOf(s))
	if worst := worstMiss(s, Describe(f, m.Params, s.Features)); worst > 0.1 || !check.Adequate {
		t.Errorf("the worst of 28 rates is %.2f off: %+v", worst, check)
	}
}

func TestAnotherFrequencyThatFitsAsWellIsReported(t *testing.T) {
	t.Parallel()
	f := Equations{Text: "x' = a*cos(w*t) - 0.001*x\na, w > 0", Features: []string{"x"}}
	simulated := func(times ...float64) *Matched {
		study := Study{Values: map[string]float64{"a": 2, "w": 0.8, "x(0)": 1}, Times: times, Particles: 40, Spread: []float64{0.1}, Sigma: []float64{0.1}}
		return testkit.Must(Match(t.Context(), f, testkit.Must(f.Simulate(t.Context(), study))(t), MatchOptions{}))(t)
	}
	if m := simulated(0, 1, 10); m.Alternative == nil || near(m.Alternative.Value("w")[0], m.Params.Value("w")[0], 1.1) {
		t.Errorf("three snapshots give %v, and the alternative %v", m.Params, m.Alternative)
	}
	if m := simulated(0, 0.8, 2, 2.9, 4.3, 5, 6.4); m.Alternative != nil || !near(m.Params.Value("w")[0], 0.8, 1.03) {
		t.Errorf("seven snapshots give %v, and the alternative %v", m.Params, m.Alternative)
	}
}

// The weak form cannot follow so few snapshots of a fast reaction, and leaves σ far too large.
func TestAPoorFirstFitIsTakenOnFromWhereTheScreenMovesIt(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	s := laws.Find("fast-dimers").Observe(laws.RandomDesign(5175))
	f := equationsOf(s)
	if m, check := matchAndCheck(t, f, dataOf(s)); !check.Adequate || !near(m.Sigma[0], s.Sigma[0], 1.5) {
		t.Errorf("got %v with σ %v: %+v", m.Params, m.Sigma, check)
	}
}

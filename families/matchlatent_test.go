package families

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/testkit"
)

func TestMatchRecoversALawWithAHiddenVariableAndMeasurementError(t *testing.T) {
	const size = 0.1
	f := Equations{Text: "hidden p\nq' = p\np' = -w*q\nnoise p = 0.05\np(0) = 0\nw ~ 1", Features: []string{"q"}}
	data := testkit.Must(f.Simulate(t.Context(), Study{
		Values: map[string]float64{"w": 1.3, "q(0)": 2}, Times: []float64{0, 0.7, 1.4, 2.1, 2.8}, Particles: 100, Spread: []float64{0.3},
	}))(t)
	rng := seeded()
	for _, s := range data.Snapshots {
		s.Points.Apply(func(_, _ int, v float64) float64 { return v + size*rng.NormFloat64() }, s.Points)
	}
	m := testkit.Must(Match(t.Context(), f, data, MatchOptions{ObservationNoise: []float64{size}}))(t)
	if w := m.Params.Value("w")[0]; !near(w, 1.3, 1.03) || !m.Latent.Check.Adequate || len(m.Sigma) != 2 {
		t.Errorf("w is %g and σ is %v, with %+v", w, m.Sigma, m.Latent.Check)
	}
	states := testkit.Must(m.States(t.Context(), f, data, 0))(t)
	rate := math.Sqrt(1.3)
	if got, want := stat.Mean(mat.Col(nil, 1, states.Snapshots[2].Points), nil), -2*rate*math.Sin(1.4*rate); !near(got, want, 1.05) {
		t.Errorf("the hidden variable has the mean %g, want %g", got, want)
	}
}

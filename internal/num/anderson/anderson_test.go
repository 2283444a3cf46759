package anderson

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestASlowLinearMapIsSolvedInAFewSteps(t *testing.T) {
	var m Mixer
	x := []float64{0, 0}
	for range 12 { // the plain iteration would still be 85% of the way off
		image := []float64{0.99*x[0] + 0.01*3, 0.5*x[1] + 0.1*x[0]}
		m.Add(x, image)
		x = floats.AddTo(make([]float64, 2), image, m.Step())
	}
	if !floats.EqualApprox(x, []float64{3, 0.6}, 1e-3) {
		t.Errorf("got %v", x)
	}
}

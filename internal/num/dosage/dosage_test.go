package dosage

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTheScaleIsTheOneThatTheDosesAreSpacedOn(t *testing.T) {
	for _, c := range []struct {
		doses          []float64
		between, place float64
	}{
		{[]float64{0.1, 1, 10, 100}, math.Sqrt(10), 0.5},
		{[]float64{0, 10, 20, 30, 40}, 10, 0.25},
		{[]float64{0, 1, 10, 100, 1000}, 10, 0.5},
		{[]float64{-2, 0, 6}, 2, 0.5},
		{[]float64{1, 100}, 10, 0.5},
		{[]float64{20, 30}, 25, 0.5},
	} {
		s := NewScale(c.doses)
		if got := s.At(c.between); math.Abs(got-c.place) > 0.02 || math.Abs(s.Value(got)-c.between) > 1e-9 || s.At(-1e9) != 0 || s.At(1e9) != 1 {
			t.Errorf("among %v, %g has the place %g, want %g", c.doses, c.between, got, c.place)
		}
	}
}

func TestWeightsInterpolateBetweenTheNearestPoints(t *testing.T) {
	weights, miss, err := Weights([][]float64{{1}, {0}, {0.5}, {0.25}, {0.5}}, []float64{0.3})
	if err != nil || miss > 1e-9 || !floats.EqualApprox(weights, []float64{0, 0, 0.1, 0.8, 0.1}, 1e-9) {
		t.Errorf("got %v, %g from the target: %v", weights, miss, err)
	}
	weights, miss, err = Weights([][]float64{{0.5}, {1}}, []float64{0.2})
	if err != nil || math.Abs(miss-0.3) > 1e-9 || !floats.EqualApprox(weights, []float64{1, 0}, 1e-9) {
		t.Errorf("outside the points, got %v, %g from the target: %v", weights, miss, err)
	}
}

// A grid makes the linear programme degenerate, and so does a target on one of its lines or points.
func TestWeightsOnAGridReproduceTheTargetFromItsOwnCell(t *testing.T) {
	var grid [][]float64
	for i := range 25 {
		grid = append(grid, []float64{float64(i%5) / 4, float64(i/5) / 4})
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		target, mean := []float64{float64(rng.IntN(13)) / 12, float64(rng.IntN(13)) / 12}, make([]float64, 2)
		weights, _, err := Weights(grid, target)
		if err != nil {
			t.Fatal(target, err)
		}
		for i, w := range weights {
			if floats.AddScaled(mean, w, grid[i]); w > 0 && floats.Distance(grid[i], target, math.Inf(1)) > 0.25+1e-9 {
				t.Errorf("%v has a share in %v", grid[i], target)
			}
		}
		if !floats.EqualApprox(mean, target, 1e-9) {
			t.Errorf("the weights give %v for %v", mean, target)
		}
	}
}

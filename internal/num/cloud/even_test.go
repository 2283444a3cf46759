package cloud

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestAnEvenSampleIsNearerThanChanceAndIgnoresOrder(t *testing.T) {
	const n, most = 3001, 400
	rng, points := rand.New(rand.NewPCG(1, 2)), mat.NewDense(n, 2, nil)
	points.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, points)
	shuffled, squares := Rows(points, rng.Perm(n)), 0.0
	for seed := range uint64(20) {
		rows := Even(points, most, rand.New(rand.NewPCG(seed, 0)))
		sample := Rows(points, rows)
		slices.Sort(rows)
		if len(slices.Compact(rows)) != most || !mat.Equal(sample, Rows(shuffled, Even(shuffled, most, rand.New(rand.NewPCG(seed, 0))))) {
			t.Fatal("the sample repeats a point, or depends on the order")
		}
		squares += math.Pow(mat.Sum(sample)/most-mat.Sum(points)/n, 2) / 20
	}
	if chance := 2.0 / most; squares > chance/10 {
		t.Errorf("the mean is off by %g, and a random sample's by %g", math.Sqrt(squares), math.Sqrt(chance))
	}
}

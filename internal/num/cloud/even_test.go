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

func TestASampleOfAVeryLargeCloudIsFairToRepeatsAndWeights(t *testing.T) {
	const n, most = 50_000, 500
	rng, points, weights := rand.New(rand.NewPCG(1, 2)), mat.NewDense(n, 2, nil), slices.Repeat([]float64{1}, n)
	for i := range n / 2 { // the other half are all at the origin
		points.SetRow(i, []float64{1, rng.Float64()})
		weights[i] = 3
	}
	seeded := func() *rand.Rand { return rand.New(rand.NewPCG(3, 4)) }
	rows, shuffled := Even(points, most, seeded()), Rows(points, rng.Perm(n))
	if !mat.Equal(Rows(points, rows), Rows(shuffled, Even(shuffled, most, seeded()))) || len(slices.Compact(slices.Sorted(slices.Values(rows)))) != most {
		t.Error("the sample depends on the order, or repeats a row")
	}
	for share, sample := range map[float64]*mat.Dense{0.5: Rows(points, rows), 0.75: Representative(points, weights, most, rng)} {
		if mean := Mean(sample); math.Abs(mean[0]-share) > 0.005 || math.Abs(mean[1]-share/2) > 0.005 {
			t.Errorf("the mean is %v, where a share of %g is off the origin", mean, share)
		}
	}
}

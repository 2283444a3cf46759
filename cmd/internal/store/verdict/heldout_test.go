package verdict

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb/eval"
)

// between makes a trial whose noise is 1, and whose W2 agrees with its energy distance.
func between(time, own, straight, still float64) trial {
	return trial{
		time: time, own: distances{own, own}, noise: 1,
		baselines: map[string]distances{straightLines: {straight, straight}, standingStill: {still, still}},
	}
}

func TestHeldOutScoresAreRatedAndEveryLossIsNamed(t *testing.T) {
	byW2 := between(6, 20, 30, 90)
	byW2.own.w2 = 31
	for _, c := range []struct {
		test   test
		rating Rating
		want   string
	}{
		{test{between(1, 1, 9, 50), between(3, -1, 9, 50)}, Reliable, "within sampling noise.$"},
		{test{between(1, 1, 0.5, 50)}, Reliable, "within sampling noise. It narrowly loses to straight lines at time 1.$"},
		{test{between(1, 10, 200, 2000)}, Reliable, "only 5% of that of straight lines and under 1% of that of standing still.$"},
		{test{between(1, 1, 1, 2)}, Untested, "but so does standing still.$"},
		{test{between(1, 20, 40, 80)}, Doubtful, "its error is 50% of that of straight lines and 25% of that of standing still.$"},
		{test{byW2}, Doubtful, "still. It narrowly loses to straight lines at time 6.$"},
		{test{between(1, 10, 40, 80), between(72, 20, 25, 10)}, Doubtful, "still. It loses to standing still at time 72.$"},
		{test{between(1, 10, 1, 2000)}, Doubtful, "It loses to straight lines at time 1.$"},
		{test{between(0.1234567, 60, 20, 30)}, Unreliable, "3.0 times that of straight lines and 2.0 times that of standing still. " +
			"It loses to straight lines and to standing still at time 0.123457.$"},
		{test{between(1, 60, 20, 90), between(20240101, 60, 20, 30)}, Unreliable,
			"It loses to straight lines at times 1 and 20240101, and to standing still at time 20240101.$"},
	} {
		if got := c.test.outcome("it") + "$"; c.test.rating() != c.rating || !strings.Contains(got, c.want) {
			t.Errorf("got %q and %q, want %q and %q", c.test.rating(), got, c.rating, c.want)
		}
	}
}

// A perfect prediction is another sample of the same population. In one feature, its distance has the heaviest tail.
func TestAPerfectPredictionIsSeldomCalledAMiss(t *testing.T) {
	const repeats = 400
	rng := rand.New(rand.NewPCG(1, 2))
	sample := func(count, dim int, mean float64) *mat.Dense {
		points := mat.NewDense(count, dim, nil)
		points.Apply(func(_, _ int, _ float64) float64 { return 1000 * (mean + rng.NormFloat64()) }, points)
		return points
	}
	for _, c := range []struct {
		fitted, heldOut, dim int
		shift, least, most   float64
	}{{50, 50, 1, 0, 0.01, 0.08}, {20, 150, 2, 0, 0, 0.05}, {60, 60, 10, 0, 0, 0.01}, {60, 60, 2, 0.7, 0.9, 1}} {
		missed := 0.0
		for range repeats {
			fitted := sample(c.fitted, c.dim, 0)
			noise := noiseOf(&datasets.Data{Snapshots: []datasets.Snapshot{{Points: fitted}}}, nil, eval.Score{Observed: c.heldOut})
			if !(test{{noise: noise}}).isNoise(cloud.Energy(fitted, sample(c.heldOut, c.dim, c.shift))) {
				missed += 1.0 / repeats
			}
		}
		if missed < c.least || missed > c.most+1e-9 {
			t.Errorf("%+v: %.3f are called a miss", c, missed)
		}
	}
}

// The held-out snapshot is three dishes, each shifted by half a spread.
func TestMeasuredBatchEffectsAreNoMiss(t *testing.T) {
	const repeats, count, dishes, shift = 100, 300, 3, 0.5
	rng := rand.New(rand.NewPCG(1, 2))
	sample := func(dish func() float64) *mat.Dense {
		points, shifts := mat.NewDense(count, 1, nil), [dishes]float64{dish(), dish(), dish()}
		points.Apply(func(i, _ int, _ float64) float64 { return shifts[i%dishes] + rng.NormFloat64() }, points)
		return points
	}
	effect := &families.BatchEffect{Shift: shift, Spread: []float64{1}, Positive: []bool{false}}
	for _, c := range []struct {
		effect            *families.BatchEffect
		bias, least, most float64
	}{{effect, 0, 0, 0.1}, {nil, 0, 0.3, 1}, {effect, 1.3, 0.9, 1}} {
		missed := 0.0
		for range repeats {
			fitted := datasets.Snapshot{Points: sample(func() float64 { return 0 }), Batches: slices.Repeat([]string{"a", "b", "c"}, count/dishes)}
			noise := noiseOf(&datasets.Data{Snapshots: []datasets.Snapshot{fitted}}, c.effect, eval.Score{Observed: count})
			if !(test{{noise: noise}}).isNoise(cloud.Energy(fitted.Points, sample(func() float64 { return c.bias + shift*rng.NormFloat64() }))) {
				missed += 1.0 / repeats
			}
		}
		if missed < c.least || missed > c.most+1e-9 {
			t.Errorf("%+v: %.2f are called a miss", c, missed)
		}
	}
}

package evidence

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAGlancePassesOnlyWhatACloseLookWould(t *testing.T) {
	const n, odd = 20_000, 12_345
	rng, rows := rand.New(rand.NewPCG(1, 2)), Rows{Snapshots: make([][]int, 12)}
	for i := range n {
		k := rng.IntN(12)
		rows.Snapshots[k], rows.Times = append(rows.Snapshots[k], i), append(rows.Times, float64(k)+rng.Float64()/100)
	}
	with := func(v float64) func(int) float64 {
		return func(i int) float64 { return map[bool]float64{true: v, false: rng.NormFloat64()}[i == odd] }
	}
	for name, value := range map[string]func(i int) float64{
		"plain": with(0), "missing": with(math.NaN()), "infinite": with(math.Inf(1)), "fill": with(-999), "outlier": with(60),
		"counts": func(int) float64 { return float64(rng.IntN(1e6)) }, "classes": func(int) float64 { return float64(rng.IntN(50)) / 7 },
		"clock": func(i int) float64 { return float64(i) / 7 }, "time": func(i int) float64 { return 2.5 * rows.Times[i] },
		"angles": func(int) float64 { return 360 * rng.Float64() },
	} {
		g, values := NewGlance(rows, 1), slices.Repeat([]float64{math.NaN()}, n)
		for i := 100; i < n; i++ { // the others are dropped
			values[i] = value(i)
			g.Add(i, values[i:i+1])
		}
		if got, plain := g.Plain(0); plain != (name == "plain") || (plain && got != Describe(values, rows)) {
			t.Errorf("%s: got %v and %+v", name, plain, got)
		}
	}
}

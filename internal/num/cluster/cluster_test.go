package cluster

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/testkit"
)

// draw returns standard normal points after shape has changed each.
func draw(n, dim int, rng *rand.Rand, shape func(i int, x []float64)) *mat.Dense {
	points := mat.NewDense(n, dim, nil)
	for i := range n {
		for j := range dim {
			points.Set(i, j, rng.NormFloat64())
		}
		shape(i, points.RawRowView(i))
	}
	return points
}

func TestModesAreCountedRightly(t *testing.T) {
	const trials = 20
	var rng *rand.Rand
	onCircle := func(x []float64, angle, radius float64) {
		x[0], x[1] = x[0]+radius*math.Cos(angle), x[1]+radius*math.Sin(angle)
	}
	apart := func(count int, by float64) func(int, []float64) {
		return func(i int, x []float64) {
			if i < count {
				x[0] += by
			}
		}
	}
	for name, c := range map[string]struct {
		n, dim, want int
		shape        func(i int, x []float64)
	}{
		"round":       {300, 2, 1, func(int, []float64) {}},
		"few in many": {60, 30, 1, func(int, []float64) {}},
		"flat":        {500, 3, 1, func(_ int, x []float64) { x[0] = 30 * rng.Float64() }},
		"skewed":      {500, 2, 1, func(_ int, x []float64) { x[0] = math.Exp(x[0]) }},
		"ring":        {500, 2, 1, func(_ int, x []float64) { onCircle(x, 2*math.Pi*rng.Float64(), 20) }},
		"one point":   {50, 2, 1, func(_ int, x []float64) { x[0], x[1] = 3, 4 }},
		"two, few":    {40, 1, 2, func(i int, x []float64) { x[0] += float64(i%2) * 10 }},
		"two, near":   {400, 10, 2, func(i int, x []float64) { x[3] += float64(i%2) * 5 }},
		"two stripes": {300, 2, 2, func(i int, x []float64) { x[0], x[1] = 30*x[0], x[1]+float64(i%2)*8 }},
		"a rare one":  {600, 8, 2, func(i int, x []float64) { x[0] += float64(1-min(i%20, 1)) * 12 }},
		"seven apart": {60, 1, 2, apart(7, 8)},
		"six in many": {100, 10, 2, apart(6, -10)},
		"two percent": {500, 2, 2, apart(10, 9)},
		"two tiny":    {16, 2, 2, apart(8, 12)},
		"outliers":    {60, 2, 1, apart(2, 20)},
		"few, skewed": {60, 1, 1, func(_ int, x []float64) { x[0] = math.Exp(x[0]) }},
		"heavy tails": {100, 3, 1, func(_ int, x []float64) { floats.Scale(1/math.Sqrt(rng.ExpFloat64()), x) }},
		"eight":       {400, 2, 8, func(i int, x []float64) { onCircle(x, float64(i%8)*math.Pi/4, 20) }},
	} {
		rng = rand.New(rand.NewPCG(1, 1))
		right := 0
		for range trials {
			if len(testkit.Must(Modes(t.Context(), draw(c.n, c.dim, rng, c.shape), rng))(t)) == c.want {
				right++
			}
		}
		if t.Log(name, right); right < trials-2 {
			t.Errorf("%s: %d modes are found in only %d of %d trials", name, c.want, right, trials)
		}
	}
}

func TestGroupsHoldTheirOwnPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	kind := func(i int) int { return []int{0, 0, 0, 1, 1, 2}[i%6] }
	points := draw(240, 3, rng, func(i int, x []float64) { x[kind(i)] += 15 })
	for _, groups := range [][][]int{KMeans(points, 3, rng), testkit.Must(Modes(t.Context(), points, rng))(t)} {
		for k, rows := range groups {
			for _, i := range rows {
				if len(groups) != 3 || kind(i) != k {
					t.Fatalf("point %d is in group %d of %d", i, k, len(groups))
				}
			}
		}
	}
}

func TestOnlyACloudThatIsPartingHasEnds(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 20 {
		round, parting := draw(150, 5, rng, func(int, []float64) {}), draw(150, 5, rng, func(i int, x []float64) { x[1] += float64(i%2) * 4 })
		if Ends(round) != nil || len(Ends(parting)) != 2 || len(Ends(parting)[0]) > 90 {
			t.Fatalf("a round cloud has the ends %v, and a parting one %v", Ends(round), Ends(parting))
		}
	}
}

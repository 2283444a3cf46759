package shape

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/tuned"
)

// drawn returns equally weighted standard normal points, each then changed by bend.
func drawn(n, dim int, rng *rand.Rand, bend func(x []float64)) cloud.Sample {
	s := cloud.Sample{Points: make([]float64, n*dim), Weights: make([]float64, n)}
	for i := range n {
		x := s.Points[i*dim:][:dim]
		for j := range x {
			x[j] = rng.NormFloat64()
		}
		bend(x)
		s.Weights[i] = 1 / float64(n)
	}
	return s
}

func still([]float64) {}

func shifted(x []float64) { floats.AddConst(3, x) }

// A Gaussian of variance v has the characteristic function exp(−vω²/2). Left in, the sampling noise would add a third to the distance.
func TestTheDistanceOfTwoGaussiansIsUnbiased(t *testing.T) {
	const dim, repeats, wider = 3, 300, 1.3
	rng, got, want, pooled := rand.New(rand.NewPCG(1, 1)), 0.0, 0.0, (1+wider*wider)/2
	for range repeats {
		source := drawn(256, dim, rng, still)
		a, b, _ := Interval{source, drawn(400, dim, rng, func(x []float64) { floats.Scale(wider, x) }), source}.describe(true)
		got += between(a, b).value / repeats
	}
	for harmonic := range tuned.ShapeHarmonics {
		half := math.Pow(tuned.ShapeFrequency*float64(harmonic+1), 2) / 2 / pooled
		want += dim * math.Pow(math.Exp(-half)-math.Exp(-half*wider*wider), 2)
	}
	if math.Abs(got/want-1) > 0.06 {
		t.Errorf("got %.4f, want %.4f", got, want)
	}
}

func TestEachKindOfChangeIsSeenAndAShiftExplainsNone(t *testing.T) {
	const dim, n = 12, 2000
	rng := rand.New(rand.NewPCG(2, 1))
	split := func(v float64) float64 { return math.Copysign(0.95, v) + math.Sqrt(1-0.95*0.95)*rng.NormFloat64() }
	for name, bend := range map[string]func([]float64){
		"spread":      func(x []float64) { x[0] *= 2 },
		"correlation": func(x []float64) { x[1] = 0.8*x[0] + 0.6*x[1] },
		"skew":        func(x []float64) { x[0] = (x[0]*x[0] - 1) / math.Sqrt2 },
		"split":       func(x []float64) { x[0] = split(x[0]) },
		"oblique split": func(x []float64) { // it changes no mean or covariance, and hardly any single feature
			along := floats.Sum(x) / math.Sqrt(dim)
			floats.AddConst((split(along)-along)/math.Sqrt(dim), x)
		},
	} {
		var right, moved []Interval
		for range 3 {
			source, target := drawn(n, dim, rng, still), drawn(n, dim, rng, func(x []float64) { bend(x); shifted(x) })
			right, moved = append(right, Interval{source, target, drawn(n, dim, rng, bend)}), append(moved, Interval{source, target, drawn(n, dim, rng, shifted)})
		}
		high, low := testkit.Must(Explained(t.Context(), right, dim))(t), testkit.Must(Explained(t.Context(), moved, dim))(t)
		if high == nil || low == nil {
			t.Errorf("%s: no change was seen", name)
		} else if *high < 0.85 || *low > 0.15 {
			t.Errorf("%s: the right shape explains %.2f, and a shift %.2f", name, *high, *low)
		}
	}
}

func TestSamplingNoiseIsNoChangeOfShape(t *testing.T) {
	rng, seen, studies := rand.New(rand.NewPCG(3, 1)), 0, 0
	skewed := func(x []float64) {
		for j := range x {
			x[j] = math.Exp(0.7*x[j]) + x[0]
		}
	}
	for _, size := range []struct{ n, dim, repeats int }{{5, 2, 1}, {20, 2, 60}, {200, 1, 60}, {200, 4, 30}, {600, 15, 5}, {100, 60, 5}} {
		for range size.repeats {
			source := drawn(size.n, size.dim, rng, skewed)
			var intervals []Interval
			for k := range 3 {
				target := drawn(size.n*(1+k%2), size.dim, rng, func(x []float64) { skewed(x); floats.AddConst(float64(k), x) })
				for i := range target.Weights {
					target.Weights[i] = 0.2 + rng.Float64()
				}
				target = part(target, 0, 1)
				intervals, source = append(intervals, Interval{source, target, source}), target
			}
			if studies++; testkit.Must(Explained(t.Context(), intervals, size.dim))(t) != nil {
				seen++
			}
		}
	}
	if seen > 1 {
		t.Errorf("a change was seen in %d of %d studies", seen, studies)
	}
}

package scene

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The report takes the root of the two squared margins as that of a difference.
func TestTheIntervalOfADifferenceHoldsTheTruth(t *testing.T) {
	const studies, cells = 2000, 60
	for _, c := range []struct {
		dishes      int
		scatter     float64 // between dishes, beside 1 between cells
		least, most float64
	}{{1, 0, 0.88, 0.92}, {3, 0, 0.9, 1}, {3, 1, 0.9, 0.99}, {6, 1, 0.89, 0.96}, {1, 1, 0, 0.3}} {
		rng, held := rand.New(rand.NewPCG(1, 1)), 0.0
		snapshot := func() (mean, margin float64) {
			var values []float64
			var batches []string
			for dish := range c.dishes {
				shift := c.scatter * rng.NormFloat64()
				for range cells / c.dishes {
					values, batches = append(values, shift+rng.NormFloat64()), append(batches, fmt.Sprint(dish))
				}
			}
			return meanAndMargin(values, slices.Repeat([]float64{1.0 / cells}, cells), batches)
		}
		for range studies {
			a, marginA := snapshot()
			b, marginB := snapshot()
			if math.Abs(a-b) <= math.Hypot(marginA, marginB) {
				held += 1.0 / studies
			}
		}
		t.Logf("%d dishes that scatter by %g: %.0f%%", c.dishes, c.scatter, 100*held)
		if held < c.least || held > c.most {
			t.Errorf("for %+v, the interval holds the truth in %.3f of the studies", c, held)
		}
	}
}

func TestOneObservationGivesNoInterval(t *testing.T) {
	if mean, margin := meanAndMargin([]float64{3, 9}, []float64{1, 0}, nil); mean != 3 || !math.IsNaN(margin) {
		t.Errorf("got %v ± %v", mean, margin)
	}
}

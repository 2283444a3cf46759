package sb

import (
	"testing"

	"github.com/sbirr/sbirr/autodiff"
)

type named struct{ Solver }

func (named) Name() string { return "" }

func TestHistoryTellsSettlingFromStalling(t *testing.T) {
	for _, c := range []struct {
		objective []float64
		stop      Stop
		kept      int
	}{
		{[]float64{9, 5, 4, 3, 2, 1}, "", 6},
		{[]float64{9, 1, 1.001, 0.9999, 1.002}, Settled, 4},
		{[]float64{9, 1, 3, 4, 2}, Stalled, 2},
		{[]float64{9, 1, 3, 4, 0.5}, "", 5},
		{[]float64{0, 5, 5, 5, 5}, Settled, 2}, // the Brownian round is never kept for a family
	} {
		h, stop := history{tolerance: 0.002, pairs: 1, patience: 3}, Stop("")
		for i, objective := range c.objective {
			r := &round{solver: named{}, objective: objective}
			if i > 0 {
				r.params = autodiff.Params{}
			}
			if stop != "" {
				t.Errorf("%v stopped early, at round %d", c.objective, i)
			}
			stop = h.add(r)
		}
		if stop != c.stop || h.best.number != c.kept {
			t.Errorf("%v: got %q and round %d", c.objective, stop, h.best.number)
		}
	}
}

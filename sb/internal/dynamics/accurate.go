package dynamics

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
	"github.com/sbirr/sbirr/internal/tuned"
)

// FastestRate returns that of the drift at a few of the points.
func (s SDE) FastestRate(x []float64, t float64) (float64, error) {
	return s.process().FastestRate(x, t)
}

// Follow is Walk to a tolerance. Rate is the drift's FastestRate; two laws that are followed with one rate share their random numbers.
// Hold, if not nil, is a linear projection of each velocity and each push of the noise, which keeps some variables still within a step.
func (s SDE) Follow(x, times []float64, rate float64, hold func(changes []float64), rng *rand.Rand, after func(step int, h float64) error) error {
	s.Absent.Hold(x, len(s.Sigma))
	process, free := s.process(), sde.Gaussian(rng)
	run := sde.Run{Grid: sde.Times(times), Noise: free, After: after}
	if hold != nil {
		process.Drift = held{s.Drift, hold}
		run.Noise = func(dst, g []float64, draw int, span float64) error {
			defer hold(dst)
			return free(dst, g, draw, span)
		}
	}
	err := process.Integrate(x, sde.Adaptive{Rate: rate}, run)
	if errors.Is(err, sde.ErrStuck) || (err == nil && !Bounded(x)) {
		return BlowUp(times)
	}
	return err
}

// held is a drift under a projection.
type held struct {
	*autodiff.Field
	hold func(changes []float64)
}

func (h held) Eval(dst, x, t []float64) error { return h.Jacobian(dst, nil, x, t) }

func (h held) Jacobian(dst, jacobians, x, t []float64) error {
	err, dim := h.Field.Jacobian(dst, jacobians, x, t), h.Cols()
	h.hold(dst)
	for jacobian := range slices.Chunk(jacobians, dim*dim) {
		columns := vec.Transposed(jacobian, dim)
		h.hold(columns)
		vec.Copy(dim, dim, vec.Rows(jacobian, dim), vec.Rows(columns, dim).T())
	}
	return err
}

// WithStops returns an even grid with those of the wanted times that lie within it, if the rate is too fast for a path to be read between
// its steps.
func WithStops(grid, wanted []float64, rate float64) []float64 {
	if len(grid) < 2 || (grid[1]-grid[0])*rate <= tuned.FineStep {
		return grid
	}
	all := slices.Clone(grid)
	for _, t := range wanted {
		if t > grid[0] && t < grid[len(grid)-1] {
			all = append(all, t)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

package match

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/sde"
)

// Carry returns where independent paths from the states end. It takes so many steps, and divides them as the tolerance asks.
// It reports false if a path runs off to infinity.
func (p Process) Carry(states []float64, from, to float64, steps int, rng *rand.Rand) (_ []float64, bounded bool, err error) {
	const far, stepsPerRate = 1e100, 50
	times := make(sde.Times, max(steps, 0)+1)
	for k := range times {
		times[k] = from + (to-from)*float64(k)/float64(steps)
	}
	box := &sde.Box{Low: slices.Repeat([]float64{-far}, len(p.Sigma)), High: slices.Repeat([]float64{far}, len(p.Sigma))}
	process, x := p.under(&interval{condition: condition.Shared}), slices.Clone(states)
	run := sde.Run{
		Box: box,
		Noise: func(dst, g []float64, _ int, span float64) error { // sde.Gaussian multiplies in another order, which would change a seed's data
			root := math.Sqrt(span)
			for i := range dst {
				dst[i] = g[i] * (root * rng.NormFloat64())
			}
			return nil
		},
		After: func(int, float64) error {
			if box.Lost != nil {
				return sde.ErrStuck
			}
			return nil
		},
	}
	for lo := 0; lo < steps && err == nil; lo += stepsPerRate {
		stepper := sde.Adaptive{EndsOnly: true}
		if stepper.Rate, err = process.FastestRate(x, times[lo]); err == nil {
			run.Grid = times[lo:min(lo+stepsPerRate+1, len(times))]
			err = process.Integrate(x, stepper, run)
		}
	}
	if errors.Is(err, sde.ErrStuck) {
		return nil, false, nil
	}
	process.Stop(x)
	return x, true, err
}

package match

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/sde"
)

var errLost = errors.New("a path has left the box")

// Carry returns where independent paths from the states end, after so many steps. It reports false if one runs off to infinity.
func (p Process) Carry(states []float64, from, to float64, steps int, rng *rand.Rand) (_ []float64, bounded bool, err error) {
	const far = 1e100
	times := make(sde.Times, max(steps, 0)+1)
	for k := range times {
		times[k] = from + (to-from)*float64(k)/float64(steps)
	}
	box := &sde.Box{Low: slices.Repeat([]float64{-far}, len(p.Sigma)), High: slices.Repeat([]float64{far}, len(p.Sigma))}
	process, x := p.under(condition.Shared), slices.Clone(states)
	err = process.Integrate(x, sde.RungeKutta{}, sde.Run{
		Grid: times, Box: box,
		Noise: func(dst, g []float64, _ int, span float64) error { // sde.Gaussian multiplies in another order, which would change a seed's data
			root := math.Sqrt(span)
			for i := range dst {
				dst[i] = g[i] * (root * rng.NormFloat64())
			}
			return nil
		},
		After: func(int, float64) error {
			if box.Lost != nil {
				return errLost
			}
			return nil
		},
	})
	if errors.Is(err, errLost) {
		err = nil
	}
	process.Stop(x)
	return x, box.Lost == nil, err
}

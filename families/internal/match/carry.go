package match

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/families/internal/condition"
)

// Carry returns where independent paths from the states end, after so many steps. It reports false if one runs off to infinity.
func (p Process) Carry(states []float64, from, to float64, steps int, rng *rand.Rand) (_ []float64, bounded bool, err error) {
	const far = 1e100
	dim := len(p.Sigma)
	box := &Series{sizes: p.Sigma, low: slices.Repeat([]float64{-far}, dim), high: slices.Repeat([]float64{far}, dim)}
	r, out := &Run{Simulator: &Simulator{Series: box}, Process: p}, result{states: states}
	l := leg{interval: &interval{condition: condition.Shared}, steps: 1, noise: make([]float64, 2*len(states))}
	l.starts.weights = make([]float64, len(states)/dim)
	for step := 0; step < steps && err == nil && out.lost == nil; step++ {
		l.from, l.to = from+(to-from)*float64(step)/float64(steps), from+(to-from)*float64(step+1)/float64(steps)
		for i := range l.noise {
			l.noise[i] = math.Sqrt(l.step()/2) * rng.NormFloat64()
		}
		err = r.integrate(&l, out.states, &out)
	}
	p.Diffusion.Stop(out.states, dim)
	return out.states, out.lost == nil, err
}

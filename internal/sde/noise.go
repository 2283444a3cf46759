package sde

import (
	"math"
	"math/rand/v2"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Noise sets dst to g·ΔW, where ΔW is the increment of a standard Brownian motion over a span of time. It may add a control.
// Draw counts the calls of a run from zero; each stepper says how many it makes. Noise must not change g.
type Noise func(dst, g []float64, draw int, span float64) error

// Gaussian returns a noise that takes one normal number for each variable of each point, in order.
func Gaussian(rng *rand.Rand) Noise {
	return func(dst, g []float64, _ int, span float64) error {
		root := math.Sqrt(span)
		for i, size := range g[:len(dst)] {
			dst[i] = size * root * rng.NormFloat64()
		}
		return nil
	}
}

// Increments returns a noise that reads ΔW from a table: all points of the first draw, then those of the second, and so on.
// The table must have been made for the spans that the stepper asks for.
func Increments(table []float64) Noise {
	return func(dst, g []float64, draw int, _ float64) error {
		vec.Mul.Apply(dst, g, table[draw*len(dst):])
		return nil
	}
}

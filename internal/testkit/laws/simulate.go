package laws

import (
	"math"
	"math/rand/v2"
	"strings"
)

// snapshot draws fresh particles and carries them to a time, by Heun's method. It returns a column for each variable.
func (s System) snapshot(time float64, particles int, rng *rand.Rand) [][]float64 {
	// A step times the fastest rate. At the longer one, which only stiff laws need, a fast variance is still within 2%.
	const usualStep, longestStep, usualSteps = 0.1, 0.25, 2000
	names := scope{map[string][]float64{}, particles}
	names.values["t"] = names.constant(0)
	for _, p := range s.Parameters {
		names.values[p.Name] = names.constant(p.Value)
	}
	var x, base [][]float64
	for _, v := range s.Variables {
		own := names.constant(v.Mean)
		for i := range own {
			own[i] += v.Spread * rng.NormFloat64()
		}
		x, base, names.values[v.Name] = append(x, own), append(base, names.constant(0)), own
	}
	var rates []column
	for _, v := range s.Variables {
		rates = append(rates, names.compile(strings.Join(v.Terms, " + ")))
	}
	slopes := make([][]float64, len(x))
	evaluate := func(t float64) {
		for i := range particles {
			names.values["t"][i] = t
		}
		for j, rate := range rates {
			slopes[j] = append(slopes[j][:0], rate()...)
		}
	}
	steps := math.Ceil(time * s.Rate / min(max(usualStep, s.Span*s.Rate/usualSteps), longestStep))
	for step := range int(steps) {
		h := time / steps
		evaluate(float64(step) * h)
		for j, v := range s.Variables {
			size := v.Sigma * math.Sqrt(h)
			for i, slope := range slopes[j] {
				if base[j][i] = x[j][i] + h*slope/2; size > 0 {
					base[j][i] += size * rng.NormFloat64()
				}
				x[j][i] = base[j][i] + h*slope/2
			}
		}
		evaluate(float64(step+1) * h)
		for j := range x {
			for i, slope := range slopes[j] {
				x[j][i] = base[j][i] + h*slope/2
			}
		}
	}
	return x
}

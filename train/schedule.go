package train

import "math"

// Schedule gives the factor on the learning rate when a fraction of the steps, from 0 up to 1, has
// been taken. A nil Schedule keeps the rate constant.
type Schedule func(fraction float64) float64

// Constant keeps the rate as it is. It serves where a nil Schedule would be replaced by a default.
func Constant(float64) float64 { return 1 }

// Cosine lowers the rate to zero along half a cosine wave.
func Cosine(fraction float64) float64 { return (1 + math.Cos(math.Pi*fraction)) / 2 }

// Warmup raises the rate from zero over the first share of the steps, and otherwise follows then.
func Warmup(share float64, then Schedule) Schedule {
	return func(fraction float64) float64 { return min(1, fraction/share) * then.at(fraction) }
}

func (s Schedule) at(fraction float64) float64 {
	if s == nil {
		return 1
	}
	return s(fraction)
}

// factor reads the schedule in the middle of a step, so that no step has a rate of zero.
func (s Schedule) factor(step, steps int) float64 {
	return s.at((float64(step) + 0.5) / float64(steps))
}

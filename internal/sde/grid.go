package sde

import "math"

// Grid is the times at which the steps of a run begin and end.
type Grid interface {
	Steps() int
	// Length returns h, the length of a step, which is never negative.
	Length(step int) float64
	// Time returns the time after a share of a step, from 0 to 1.
	Time(step int, share float64) float64
}

// Times is a grid of any times, in the order of travel. If they decrease, the drift is still added, and not subtracted.
type Times []float64

// Steps implements Grid.
func (t Times) Steps() int { return len(t) - 1 }

// Length implements Grid.
func (t Times) Length(step int) float64 { return math.Abs(t[step+1] - t[step]) }

// Time implements Grid.
func (t Times) Time(step int, share float64) float64 { return t[step] + (t[step+1]-t[step])*share }

// Even returns a grid whose steps all have the length h. The differences of Times are equal only up to rounding.
func Even(from, h float64, steps int) Grid { return even{from, h, steps} }

type even struct {
	from, h float64
	steps   int
}

func (e even) Steps() int                           { return e.steps }
func (e even) Length(int) float64                   { return e.h }
func (e even) Time(step int, share float64) float64 { return e.from + e.h*(float64(step)+share) }

// Graded returns times whose steps are at most longest, and shorten towards both ends. A step is at most opening times its distance
// from the start, and closing times that from the end, where each distance counts 1/rate more. A start that is off the slow manifold
// relaxes in the first steps, and the last give each fast direction its variance. Their number grows with the logarithm of the rate.
func Graded(from, to, longest, rate, opening, closing float64) Times {
	span, left := to-from, []float64{0} // the time that is left after each step, from the last one back
	for s := 0.0; s < span; {
		s += min(longest, closing*(s+1/rate), opening/(1+opening)*(span-s+1/rate))
		left = append(left, s)
	}
	times := make(Times, len(left))
	for k, s := range left {
		times[len(left)-1-k] = to - span*(s/left[len(left)-1])
	}
	times[0] = from
	return times
}

// Halved returns a grid with each step cut in two.
func Halved(g Grid) Times {
	times := Times{g.Time(0, 0)}
	for step := range g.Steps() {
		times = append(times, g.Time(step, 0.5), g.Time(step, 1))
	}
	return times
}

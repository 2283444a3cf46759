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

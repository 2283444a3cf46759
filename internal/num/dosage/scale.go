// Package dosage measures how near two doses are, and interpolates between them.
package dosage

import (
	"math"
	"slices"
)

// Scale maps the values of an input to a coordinate in which the measured ones run from 0 to 1. That is linear in the value, or in
// log(value + Offset).
type Scale struct {
	Log       bool
	Offset    float64 // it puts zero a finite way below the least dose
	Low, High float64 // the least and the greatest value
}

// NewScale returns the scale on which the values are most evenly spaced. An experimenter spaces doses evenly on the scale on which the
// response is expected to be smooth. There must be a value.
func NewScale(values []float64) Scale {
	values = slices.Compact(slices.Sorted(slices.Values(values)))
	best := Scale{Low: values[0], High: values[len(values)-1]}
	if best.Low < 0 || len(values) == 1 {
		return best
	}
	var offsets []float64
	if best.Low > 0 {
		offsets = append(offsets, 0)
	}
	for offset := values[1] / 16; best.Low == 0 && offset < best.High; offset *= math.Sqrt2 {
		offsets = append(offsets, offset)
	}
	// Two doses are evenly spaced on any scale, and are taken for a dilution series if they are a decade apart.
	if len(values) == 2 {
		best.Log = best.Low > 0 && best.High >= 10*best.Low
		return best
	}
	for _, offset := range offsets {
		if s := (Scale{true, offset, best.Low, best.High}); s.unevenness(values) < best.unevenness(values)-1e-9 {
			best = s
		}
	}
	return best
}

// unevenness is the sum of the squared gaps, which is least if they are equal.
func (s Scale) unevenness(values []float64) (sum float64) {
	for i := 1; i < len(values); i++ {
		gap := s.At(values[i]) - s.At(values[i-1])
		sum += gap * gap
	}
	return sum
}

// Warp returns the value, or its logarithm after the offset.
func (s Scale) Warp(value float64) float64 {
	if s.Log {
		return math.Log(value + s.Offset)
	}
	return value
}

// At returns the coordinate of a value. One outside the measured range has that of the nearer end.
func (s Scale) At(value float64) float64 {
	if s.High == s.Low {
		return 0
	}
	return (s.Warp(min(max(value, s.Low), s.High)) - s.Warp(s.Low)) / (s.Warp(s.High) - s.Warp(s.Low))
}

// Value is the inverse of At.
func (s Scale) Value(coordinate float64) float64 {
	value := s.Warp(s.Low) + coordinate*(s.Warp(s.High)-s.Warp(s.Low))
	if s.Log {
		value = math.Exp(value) - s.Offset
	}
	return min(max(value, s.Low), s.High)
}

package batch

import (
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// The variance components. A shift counts in its feature's spreads.
const (
	OwnShift = iota
	OwnGain
	SharedShift
	SharedGain
	Components
)

// IsGain reports whether a component is one of the gain.
func IsGain(component int) bool { return component == OwnGain || component == SharedGain }

// Effect turns true features into measured ones: Gain·x + Shift.
type Effect struct {
	Shift []float64 `json:"shift"`
	Gain  []float64 `json:"gain"`
}

// None returns the effect that changes nothing.
func None(dim int) Effect { return Effect{make([]float64, dim), slices.Repeat([]float64{1}, dim)} }

// Add returns true points, given row by row, as they are measured.
func (e Effect) Add(points []float64) []float64 {
	n, out := len(points)/len(e.Gain), make([]float64, len(points))
	vec.Mul.Apply(out, points, slices.Repeat(e.Gain, n))
	vec.Add.Apply(out, out, slices.Repeat(e.Shift, n))
	return out
}

// Remove is the inverse of Add.
func (e Effect) Remove(points []float64) []float64 {
	n, out := len(points)/len(e.Gain), make([]float64, len(points))
	vec.Sub.Apply(out, points, slices.Repeat(e.Shift, n))
	vec.Div.Apply(out, out, slices.Repeat(e.Gain, n))
	return out
}

// After returns the effect of another, and then this one.
func (e Effect) After(first Effect) Effect {
	both := Effect{e.Add(first.Shift), make([]float64, len(e.Gain))}
	vec.Mul.Apply(both.Gain, e.Gain, first.Gain)
	return both
}

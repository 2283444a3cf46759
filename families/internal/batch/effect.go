package batch

import (
	"slices"

	"github.com/sbirr/sbirr/internal/num/scratch"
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
func (e Effect) Add(points []float64) []float64 { return e.AddIn(nil, points) }

// AddIn is Add with arrays from a room.
func (e Effect) AddIn(room *scratch.Room, points []float64) []float64 {
	n := len(points) / len(e.Gain)
	out := room.Repeat(e.Gain, n)
	vec.Mul.Apply(out, points, out)
	vec.Add.Apply(out, out, room.Repeat(e.Shift, n))
	return out
}

// Remove is the inverse of Add.
func (e Effect) Remove(points []float64) []float64 { return e.RemoveIn(nil, points) }

// RemoveIn is Remove with arrays from a room.
func (e Effect) RemoveIn(room *scratch.Room, points []float64) []float64 {
	n := len(points) / len(e.Gain)
	out := room.Repeat(e.Shift, n)
	vec.Sub.Apply(out, points, out)
	vec.Div.Apply(out, out, room.Repeat(e.Gain, n))
	return out
}

// After returns the effect of another, and then this one.
func (e Effect) After(first Effect) Effect {
	both := Effect{e.Add(first.Shift), make([]float64, len(e.Gain))}
	vec.Mul.Apply(both.Gain, e.Gain, first.Gain)
	return both
}

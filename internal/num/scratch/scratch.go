// Package scratch lends arrays that are needed only for a moment. A search asks for the same ones thousands of times, and fresh
// memory would cost it as much as its arithmetic.
package scratch

import (
	"slices"
	"sync"
)

// Room hands out arrays to one goroutine, and takes them back together. A nil one allocates them.
type Room struct{ taken []*[]float64 }

var idle = sync.Pool{New: func() any { return new(Room) }}

// Borrow returns an empty room.
func Borrow() *Room {
	r, _ := idle.Get().(*Room)
	return r
}

// Take returns an array with any contents.
func (r *Room) Take(n int) []float64 {
	if r == nil {
		return make([]float64, n)
	}
	array := Array[float64](n)
	r.taken = append(r.taken, array)
	return (*array)[:n:n]
}

// Zeros returns an array of zeros.
func (r *Room) Zeros(n int) []float64 {
	x := r.Take(n)
	if r != nil {
		clear(x)
	}
	return x
}

// Repeat returns so many copies of x, one after another.
func (r *Room) Repeat(x []float64, count int) []float64 {
	all := r.Take(count * len(x))
	for n := copy(all, x); n < len(all); n *= 2 {
		copy(all[n:], all[:n])
	}
	return all
}

// Reset takes all arrays back.
func (r *Room) Reset() {
	for _, array := range slices.Backward(r.taken) {
		Return(array)
	}
	clear(r.taken)
	r.taken = r.taken[:0]
}

// Release gives up the room with all its arrays.
func (r *Room) Release() {
	if r != nil {
		r.Reset()
		idle.Put(r)
	}
}

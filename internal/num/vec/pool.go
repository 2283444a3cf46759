package vec

import (
	"math/bits"
	"sync"
)

// Fresh memory costs more than most work on it, so room that is needed only briefly is pooled, by precision and by the power of two that holds it.
var pools [2][64]sync.Pool

func poolFor[T Float](n int) (pool *sync.Pool, capacity int) {
	class := bits.Len(uint(max(n, 1) - 1))
	return &pools[Bytes[T]()/8][class], 1 << class
}

// Borrow returns room for n values, whatever they are. Give it back with Return.
func Borrow[T Float](n int) *[]T {
	pool, capacity := poolFor[T](n)
	room, ok := pool.Get().(*[]T)
	if !ok {
		room = new(make([]T, capacity))
	}
	*room = (*room)[:n]
	return room
}

// Return ends the use of borrowed room.
func Return[T Float](room *[]T) {
	pool, _ := poolFor[T](cap(*room))
	pool.Put(room)
}

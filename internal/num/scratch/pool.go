package scratch

import (
	"math/bits"
	"sync"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// pools holds the idle arrays, by precision and by the power of two that is their capacity.
var pools [2][64]sync.Pool

func poolFor[T vec.Float](n int) (pool *sync.Pool, capacity int) {
	class := bits.Len(uint(max(n, 1) - 1))
	return &pools[vec.Bytes[T]()/8][class], 1 << class
}

// Array lends one of n values, whatever they are. Give it back with Return.
func Array[T vec.Float](n int) *[]T {
	pool, capacity := poolFor[T](n)
	array, ok := pool.Get().(*[]T)
	if !ok {
		array = new(make([]T, capacity))
	}
	*array = (*array)[:n]
	return array
}

// Return ends the use of an Array.
func Return[T vec.Float](array *[]T) {
	pool, _ := poolFor[T](cap(*array))
	pool.Put(array)
}

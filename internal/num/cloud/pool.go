package cloud

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// poolSize returns among how many points an even sample of so many is chosen. The chance of the pool then adds at most a sixteenth of
// the variance that a random sample would have.
func poolSize(sample int) int {
	const least, times = 1 << 15, 16
	return max(least, times*min(sample, math.MaxInt/times))
}

// drawPool returns so many rows of a larger cloud at random, each about as often as its weight says. Weights may be nil. It is a systematic
// sample in the order of the points' hashes, so the order of the rows does not matter, and a repeated point gets its fair share.
func drawPool(points *mat.Dense, weights []float64, size int, rng *rand.Rand) []int {
	n, seed := points.RawMatrix().Rows, rng.Uint64()
	keys, rowBits := make([]uint64, n), uint64(1)<<bits.Len(uint(n))-1 // a key has the row in its low bits
	for row := range keys {
		keys[row] = hash(points.RawRowView(row), seed)&^rowBits | uint64(row)
	}
	slices.Sort(keys)
	total := float64(n)
	if weights != nil {
		total = vec.Sum(weights)
	}
	pool, phase, passed := make([]int, 0, size), rng.Float64(), 0.0
	for _, key := range keys {
		row, weight := int(key&rowBits), 1.0
		if weights != nil {
			weight = weights[row]
		}
		for passed += weight; (float64(len(pool))+phase)*total < passed*float64(size); {
			pool = append(pool, row)
		}
	}
	return pool
}

// hash mixes the bits of a point into a seed, by folding their products with an odd constant.
func hash(point []float64, seed uint64) uint64 {
	for _, v := range point {
		high, low := bits.Mul64(seed^math.Float64bits(v), 0x9e3779b97f4a7c15)
		seed = high ^ low
	}
	return seed
}

package match

import (
	"math"
	"math/big"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// antithetic fills the first half of dst with normal numbers, and the second with their opposites.
func antithetic(dst []float64, deviation float64, rng *rand.Rand) []float64 {
	half := len(dst) / 2
	for i := range half {
		dst[i] = deviation * rng.NormFloat64()
		dst[half+i] = -dst[i]
	}
	return dst
}

// evenNormals returns rows of standard normal numbers, in random order, whose moments are far nearer the true ones than a random
// sample's. They come from Richtmyer's sequence, the multiples of the roots of primes. With random ones, a smaller error would always
// fit a little better, because it brings less of their noise.
func evenNormals(rows, cols int, rng *rand.Rand) []float64 {
	normals, column, order, prime := make([]float64, rows*cols), make([]float64, rows), rng.Perm(rows), int64(1)
	for j := range cols {
		for prime++; !big.NewInt(prime).ProbablyPrime(0); {
			prime++
		}
		shift := rng.Float64()
		for i := range column {
			_, u := math.Modf(shift + float64(i)*math.Sqrt(float64(prime)))
			column[i] = distuv.UnitNormal.Quantile(min(max(u, 0.25/float64(rows)), 1-0.25/float64(rows)))
		}
		mean, deviation := stat.PopMeanStdDev(column, nil)
		for i, v := range column {
			normals[order[i]*cols+j] = (v - mean) / max(deviation, 1e-300)
		}
	}
	return normals
}

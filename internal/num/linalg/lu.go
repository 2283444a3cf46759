package linalg

import "math"

// LU overwrites the n × n matrix a with its factors, by Gaussian elimination with partial pivoting. The diagonal holds the reciprocals
// of the pivots, so a singular matrix gives solutions that are not finite.
func LU(a []float64, pivots []int) {
	n := len(pivots)
	for k := range n {
		best := k
		for i := k + 1; i < n; i++ {
			if math.Abs(a[i*n+k]) > math.Abs(a[best*n+k]) {
				best = i
			}
		}
		row := a[k*n:][:n]
		if pivots[k] = best; best != k {
			for j, v := range a[best*n:][:n] {
				row[j], a[best*n+j] = v, row[j]
			}
		}
		row[k] = 1 / row[k]
		for i := k + 1; i < n; i++ {
			other := a[i*n:][:n]
			if other[k] == 0 { // as most are, in a network of reactions
				continue
			}
			other[k] *= row[k]
			for j := k + 1; j < n; j++ {
				other[j] -= other[k] * row[j]
			}
		}
	}
}

// SolveLU overwrites b with a⁻¹b, after LU.
func SolveLU(factors []float64, pivots []int, b []float64) {
	n := len(pivots)
	b = b[:n]
	for k, p := range pivots {
		b[k], b[p] = b[p], b[k]
		sum := b[k]
		for j, v := range factors[k*n:][:k] {
			sum -= v * b[j]
		}
		b[k] = sum
	}
	for k := n - 1; k >= 0; k-- {
		row, sum := factors[k*n:][:n], b[k]
		for j := k + 1; j < n; j++ {
			sum -= row[j] * b[j]
		}
		b[k] = sum * row[k]
	}
}

package linalg

import (
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// BandedCholesky is Cholesky for a matrix that is zero further than width from its diagonal, as its factor then is too.
func BandedCholesky(a []float64, n, width int) bool {
	for i := range n {
		row, first := a[i*n:][:n], max(0, i-width)
		for j := first; j < i; j++ {
			row[j] = (row[j] - vec.Dot(row[first:j], a[j*n+first:])) / a[j*n+j]
		}
		pivot := row[i] - vec.Dot(row[first:i], row[first:])
		if !(pivot > 0) || math.IsInf(pivot, 0) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// Package linalg solves linear systems in place, most of them symmetric positive definite and on the vector kernels. It
// serves inner loops that cannot afford gonum's allocations. Matrices are square and row-major,
// but for the large Tiled ones.
package linalg

import (
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Cholesky overwrites the lower triangle of a with L, where a = L·Lᵀ. It reads only that triangle,
// and reports whether a was positive definite and finite.
func Cholesky(a []float64, n int) bool {
	const together = 16 // rows, which share each earlier row while it is in cache
	for first := 0; first < n; first += together {
		end := min(n, first+together)
		for j := range end {
			earlier := a[j*n:][:n]
			if j >= first {
				pivot := earlier[j] - vec.Dot(earlier[:j], earlier)
				if !(pivot > 0) || math.IsInf(pivot, 0) {
					return false
				}
				earlier[j] = math.Sqrt(pivot)
			}
			for i := max(first, j+1); i < end; i++ {
				row := a[i*n:][:n]
				row[j] = (row[j] - vec.Dot(row[:j], earlier)) / earlier[j]
			}
		}
	}
	return true
}

// Solve overwrites b with (L·Lᵀ)⁻¹ b.
func Solve(l, b []float64) {
	n := len(b)
	for i := range n {
		b[i] = (b[i] - vec.Dot(b[:i], l[i*n:])) / l[i*n+i]
	}
	for i := n - 1; i >= 0; i-- {
		b[i] /= l[i*n+i]
		vec.AddScaled(b[:i], b, -b[i], l[i*n:])
	}
}

// Inverse sets dst to (L·Lᵀ)⁻¹.
func Inverse(dst, l []float64, n int) {
	clear(dst)
	for i := range n {
		dst[i*n+i] = 1
		Solve(l, dst[i*n:][:n])
	}
}

// Whitener returns L⁻ᵀ, which gives rows with the covariance L·Lᵀ the identity for theirs.
func Whitener(l []float64, n int) []float64 {
	const together = 8 // rows of L⁻¹, which take what they need of all earlier ones in one product
	inverse := make([]float64, n*n)
	for first := 0; first < n; first += together {
		end := min(n, first+together)
		if first > 0 {
			vec.Product(end-first, first, first, vec.Rows(l[first*n:], n), vec.Rows(inverse, n), vec.Rows(inverse[first*n:], n), vec.View{})
		}
		for i := first; i < end; i++ {
			row := inverse[i*n:][:i+1]
			for k := first; k < i; k++ {
				vec.AddScaled(row[:k+1], row, l[i*n+k], inverse[k*n:])
			}
			row[i] = -1
			vec.Affine(row, row, -1/l[i*n+i], 0)
		}
	}
	return vec.Transposed(inverse, max(n, 1))
}

// LogDet returns log det(L·Lᵀ).
func LogDet(l []float64, n int) (total float64) {
	for i := range n {
		total += 2 * math.Log(l[i*n+i])
	}
	return total
}

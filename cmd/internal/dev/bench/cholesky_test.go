package bench

import (
	"math"
	"testing"

	"github.com/sbirr/sbirr/internal/num/linalg"
)

// BenchmarkCholesky times the factorisation behind the paper's recipe against OpenBLAS's.
func BenchmarkCholesky(b *testing.B) {
	const n = 5000
	matrix, ours := linalg.NewTiled(n), math.Inf(1)
	for range 3 {
		err := matrix.Fill(b.Context(), n, func(dst []float64, row, lo int) {
			for j := range dst {
				dst[j] = math.Exp(-math.Abs(float64(row-lo-j)) / 1000)
				if row == lo+j {
					dst[j]++
				}
			}
		})
		if err == nil {
			ours = min(ours, fastest(1, func() { err = matrix.Cholesky(b.Context()) }))
		}
		if err != nil {
			b.Fatal(err)
		}
	}
	compare(b, ours, peer(b, false, "cholesky", n).Seconds, 0.5)
}

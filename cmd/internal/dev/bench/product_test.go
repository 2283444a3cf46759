package bench

import (
	"fmt"
	"testing"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// BenchmarkProduct gives the rate of matrix products in float32 on one core, as a share of the rate of bare multiply-adds.
// The first three are layers of BenchmarkStep, on the 128 rows that a worker takes at once.
func BenchmarkProduct(b *testing.B) {
	const repeats = 200
	for _, shape := range [][3]int{{128, 128, 128}, {128, 256, 256}, {128, 256, 50}, {512, 512, 512}} {
		m, k, n := shape[0], shape[1], shape[2]
		b.Run(fmt.Sprintf("%dx%dx%d", m, k, n), func(b *testing.B) {
			left, right, out := make([]float32, m*k), make([]float32, k*n), make([]float32, m*n)
			vec.Narrow(left, normals(m*k))
			vec.Narrow(right, normals(k*n))
			multiply := func() {
				vec.Product(m, n, k, vec.Rows(left, k), vec.Rows(right, n), vec.Rows(out, n), vec.Strided[float32]{})
			}
			var operations, peak, rate float64
			for range repeats { // in turns, since the clock rate drifts
				seconds := fastest(3, func() { operations = vec.Peak(20_000) })
				peak, rate = max(peak, operations/seconds), max(rate, 2*float64(m*k*n)/fastest(3, multiply))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(rate/1e9, "GFLOP/s")
			b.ReportMetric(peak/1e9, "peak-GFLOP/s")
			b.ReportMetric(100*rate/peak, "%-of-peak")
		})
	}
}

package eval

import (
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// residual is a Gaussian miss with the variance known + Σ partsₖ·θₖ.
type residual struct {
	value, known float64
	parts        []float64
}

// varianceComponents returns the likeliest θ ≥ 0. Each step multiplies θₖ by the root of Σ partsₖ·value²/variance² over Σ partsₖ/variance,
// which never lowers the likelihood. A component that no residual has a part of is zero.
func varianceComponents(residuals []residual, count int) []float64 {
	const steps = 200
	theta, sizes, squares := make([]float64, count), make([]float64, count), 0.0
	for _, r := range residuals {
		vec.AddScaled(sizes, sizes, 1, r.parts)
		squares += square(r.value)
	}
	for k, size := range sizes {
		if size > 0 {
			theta[k] = squares / size
		}
	}
	for range steps {
		above, below := make([]float64, count), make([]float64, count)
		for _, r := range residuals {
			if variance := r.known + vec.Dot(theta, r.parts); variance > 0 {
				vec.AddScaled(above, above, square(r.value)/variance/variance, r.parts)
				vec.AddScaled(below, below, 1/variance, r.parts)
			}
		}
		for k := range theta {
			if below[k] > 0 {
				theta[k] *= math.Sqrt(above[k] / below[k])
			}
		}
	}
	return theta
}

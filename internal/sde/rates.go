package sde

import (
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// FastestRate returns the greatest spectral radius of the drift's Jacobian at a few of the points x, which have the given times in turn.
// It is zero for a drift that is not Differentiable.
func (p Process) FastestRate(x []float64, times ...float64) (fastest float64, err error) {
	const most = 16
	drift, ok := p.Drift.(Differentiable)
	dim := len(p.Sigma)
	n, jacobian := len(x)/dim, make([]float64, dim*dim)
	for i := 0; i < min(n, most) && ok && err == nil; i++ {
		err = drift.Jacobian(make([]float64, dim), jacobian, x[i*n/min(n, most)*dim:][:dim], times[i%len(times):][:1])
		fastest = max(fastest, spectralRadius(jacobian, dim))
	}
	return fastest, err
}

// spectralRadius is Gelfand's formula, ‖Aᵏ‖^(1/k), at k = 128, where the variables' units hardly count. It overwrites the matrix, and
// returns zero if that is not finite.
func spectralRadius(a []float64, n int) float64 {
	const squarings = 7
	logRadius, square := 0.0, make([]float64, n*n)
	for k := range squarings + 1 {
		size := math.Sqrt(vec.Dot(a, a))
		if !(size > 0 && size < math.MaxFloat64) {
			return 0
		}
		logRadius += math.Log(size) / float64(int(1)<<k)
		vec.Affine(a, a, 1/size, 0)
		vec.Product(n, n, n, vec.Rows(a, n), vec.Rows(a, n), vec.Rows(square, n), vec.View{})
		a, square = square, a
	}
	return math.Exp(logRadius)
}

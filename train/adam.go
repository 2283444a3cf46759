package train

import (
	"cmp"
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Adam is the optimiser of Kingma and Ba (2015), with decoupled weight decay.
type Adam struct {
	Beta1, Beta2 float64 // memory of the gradient and of its square; 0 means 0.9 and 0.999
	WeightDecay  float64 // each step shrinks the packed parameters by rate × WeightDecay
}

// DefaultRate is 0.01.
func (Adam) DefaultRate() float64 { return 0.01 }

// Start implements Optimizer.
func (a Adam) Start(n int) Stepper { return stepperOf(adamRule[float64](a, n), n, a.WeightDecay) }

func adamRule[T vec.Float](a Adam, n int) rule[T] {
	const epsilon = 1e-8
	beta1, beta2 := cmp.Or(a.Beta1, 0.9), cmp.Or(a.Beta2, 0.999)
	mean, square := make([]T, n), make([]T, n)
	power1, power2 := 1.0, 1.0
	return func(grad []T) ([]T, float64) {
		// The moments are kept as discounted sums, and become means only in these two factors.
		power1, power2 = power1*beta1, power2*beta2
		toMean, toRoot := (1-beta1)/(1-power1), math.Sqrt((1-beta2)/(1-power2))
		vec.AddScaled(mean, grad, T(beta1), mean)
		vec.Combine(vec.Mul, grad, grad, grad)
		vec.AddScaled(square, grad, T(beta2), square)
		vec.Map(vec.Sqrt, grad, square)
		vec.Affine(grad, grad, T(toRoot), epsilon)
		vec.Combine(vec.Div, grad, mean, grad)
		return grad, toMean
	}
}

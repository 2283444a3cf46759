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
func (a Adam) Start(n int) Stepper {
	const epsilon = 1e-8
	beta1, beta2 := cmp.Or(a.Beta1, 0.9), cmp.Or(a.Beta2, 0.999)
	grad, mean, square := make([]float64, n), make([]float64, n), make([]float64, n)
	power1, power2 := 1.0, 1.0
	return func(theta []float64, f Objective, rate float64) (float64, bool, error) {
		loss, err := f(theta, grad)
		// The moments are kept as discounted sums, and become means only in these two factors.
		power1, power2 = power1*beta1, power2*beta2
		toMean, toRoot := (1-beta1)/(1-power1), math.Sqrt((1-beta2)/(1-power2))
		vec.AddScaled(mean, grad, beta1, mean)
		vec.Mul.Apply(grad, grad, grad)
		vec.AddScaled(square, grad, beta2, square)
		vec.Sqrt.Apply(grad, square)
		vec.Affine(grad, grad, toRoot, epsilon)
		vec.Div.Apply(grad, mean, grad)
		descend(theta, grad, rate*toMean, rate*a.WeightDecay)
		return loss, false, err
	}
}

func descend(theta, direction []float64, rate, decay float64) {
	if decay != 0 {
		vec.Affine(theta, theta, 1-decay, 0)
	}
	vec.AddScaled(theta, theta, -rate, direction)
}

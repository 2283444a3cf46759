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

const adamEpsilon = 1e-8

func adamRule[T vec.Float](a Adam, n int) rule[T] {
	m := newAdamMoments[T](a.Beta1, a.Beta2, n)
	return func(grad []T) ([]T, float64) {
		toMean, toRoot := m.add(grad)
		vec.Affine(grad, grad, T(toRoot), adamEpsilon)
		vec.Combine(vec.Div, grad, m.mean, grad)
		return grad, toMean
	}
}

// adamMoments are those of the gradients so far, kept as discounted sums.
type adamMoments[T vec.Float] struct {
	mean, square   []T
	beta1, beta2   float64
	power1, power2 float64
}

func newAdamMoments[T vec.Float](beta1, beta2 float64, n int) *adamMoments[T] {
	return &adamMoments[T]{mean: make([]T, n), square: make([]T, n), beta1: cmp.Or(beta1, 0.9), beta2: cmp.Or(beta2, 0.999), power1: 1, power2: 1}
}

// add takes a gradient, and overwrites it with the root of square. It returns the factors that make means of mean and of that root.
func (m *adamMoments[T]) add(grad []T) (toMean, toRoot float64) {
	m.power1, m.power2 = m.power1*m.beta1, m.power2*m.beta2
	vec.AddScaled(m.mean, grad, T(m.beta1), m.mean)
	vec.Combine(vec.Mul, grad, grad, grad)
	vec.AddScaled(m.square, grad, T(m.beta2), m.square)
	vec.Map(vec.Sqrt, grad, m.square)
	return (1 - m.beta1) / (1 - m.power1), math.Sqrt((1 - m.beta2) / (1 - m.power2))
}

package train

import "github.com/sbirr/sbirr/internal/num/vec"

// SGD is plain gradient descent, with optional momentum and weight decay.
type SGD struct {
	Momentum    float64
	WeightDecay float64 // each step shrinks the packed parameters by rate × WeightDecay
}

// DefaultRate is 0.01.
func (SGD) DefaultRate() float64 { return 0.01 }

// Start implements Optimizer.
func (s SGD) Start(n int) Stepper { return stepperOf(sgdRule[float64](s, n), n, s.WeightDecay) }

func sgdRule[T vec.Float](s SGD, n int) rule[T] {
	velocity := make([]T, n)
	return func(grad []T) ([]T, float64) {
		vec.AddScaled(velocity, grad, T(s.Momentum), velocity)
		return velocity, 1
	}
}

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
func (s SGD) Start(n int) Stepper {
	grad, velocity := make([]float64, n), make([]float64, n)
	return func(theta []float64, f Objective, rate float64) (float64, bool, error) {
		loss, err := f(theta, grad)
		vec.AddScaled(velocity, grad, s.Momentum, velocity)
		descend(theta, velocity, rate, rate*s.WeightDecay)
		return loss, false, err
	}
}

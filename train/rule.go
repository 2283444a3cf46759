package train

import "github.com/sbirr/sbirr/internal/num/vec"

// rule is the state of an optimiser that moves each number by its own gradients alone. It takes the next gradient, which
// it may overwrite, and asks for a step of −rate · gain · direction.
type rule[T vec.Float] func(grad []T) (direction []T, gain float64)

func stepperOf(next rule[float64], n int, decay float64) Stepper {
	grad := make([]float64, n)
	return func(theta []float64, f Objective, rate float64) (float64, bool, error) {
		loss, err := f(theta, grad)
		direction, gain := next(grad)
		descend(theta, direction, rate*gain, rate*decay)
		return loss, false, err
	}
}

// singleRule returns a way to start the optimiser's rule in float32, or nil if it has none, and its weight decay.
func singleRule(optimizer Optimizer) (start func(n int) rule[float32], decay float64) {
	switch o := optimizer.(type) {
	case Adam:
		return func(n int) rule[float32] { return adamRule[float32](o, n) }, o.WeightDecay
	case SGD:
		return func(n int) rule[float32] { return sgdRule[float32](o, n) }, o.WeightDecay
	}
	return nil, 0
}

func descend(theta, direction []float64, rate, decay float64) {
	if decay != 0 {
		vec.Affine(theta, theta, 1-decay, 0)
	}
	vec.AddScaled(theta, theta, -rate, direction)
}

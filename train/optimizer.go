package train

// Objective returns the loss of the current batch at theta, a vector as from Pack, and sets grad to
// its gradient. The loss is NaN wherever the gradient is not finite.
type Objective func(theta, grad []float64) (float64, error)

// Stepper moves theta by one step. It returns the latest loss, and whether no further step can help.
type Stepper func(theta []float64, f Objective, rate float64) (loss float64, done bool, err error)

// Optimizer is a rule for lowering a loss.
type Optimizer interface {
	// Start begins a fit of n numbers.
	Start(n int) Stepper
	// DefaultRate is the learning rate where the options give none.
	DefaultRate() float64
}

package train

import (
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// ProximalAdam is Adam under an L1 penalty. After each step it soft-thresholds the packed parameters in Adam's own metric, so that
// those which the loss does not ask for are exactly zero. The loss that it reports is without the penalty.
type ProximalAdam struct {
	Beta1, Beta2 float64 // as in Adam
	// Lasso adds Σ Lasso[i]·|θ[i]| to the loss, for the first so many packed parameters. An infinite one holds its parameter at zero.
	// Both penalties are read at every step, so a hook may change them.
	Lasso []float64
	// Decoupled, which is no longer than Lasso, is the same in Adam's own metric, as its weight decay is: each step also shrinks θ[i] by rate × Decoupled[i]. A parameter
	// then stays at zero unless its mean gradient exceeds that share of its root mean square, however noisy the batches are.
	Decoupled []float64
}

// DefaultRate is 0.01.
func (ProximalAdam) DefaultRate() float64 { return 0.01 }

// Start implements Optimizer.
func (a ProximalAdam) Start(n int) Stepper {
	moments, grad, length := newAdamMoments[float64](a.Beta1, a.Beta2, n), make([]float64, n), make([]float64, n)
	sparse := min(n, len(a.Lasso))
	decoupled := min(sparse, len(a.Decoupled))
	return func(theta []float64, f Objective, rate float64) (float64, bool, error) {
		loss, err := f(theta, grad)
		if err != nil || math.IsNaN(loss) || rate == 0 {
			return loss, false, err
		}
		toMean, toRoot := moments.add(grad)
		vec.Affine(length, grad, toRoot/rate, adamEpsilon/rate)
		vec.Div.Apply(grad, moments.mean, length)
		vec.AddScaled(theta, theta, -toMean, grad)
		vec.Div.Apply(length[:sparse], a.Lasso[:sparse], length[:sparse])
		vec.AddScaled(length[:decoupled], length[:decoupled], rate, a.Decoupled[:decoupled])
		for i, threshold := range length[:sparse] {
			if size := math.Abs(theta[i]) - threshold; size > 0 {
				theta[i] = math.Copysign(size, theta[i])
			} else {
				theta[i] = 0
			}
		}
		return loss, false, nil
	}
}

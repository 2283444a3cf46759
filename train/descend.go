package train

import (
	"cmp"
	"context"
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Differentiable is a model that computes its own gradient, as one does that chains several graphs through time.
type Differentiable struct {
	Params autodiff.Params
	// Gradient returns the loss at the given values, and sets grad to its derivatives for those that are not Fixed, in their order.
	// It may draw a new batch at each call. Training adds the parameters' ridge penalties.
	Gradient func(params autodiff.Params, grad []float64) (loss float64, err error)
}

// Descend trains a copy of the model's parameters, in the loop of Fit. Of the options it reads Optimizer, Steps, Rate, Schedule, Patience and Hooks.
func Descend(ctx context.Context, model Differentiable, opts Options) (*State, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	optimizer, params := cmp.Or[Optimizer](opts.Optimizer, Adam{}), model.Params.Clone()
	stepper := optimizer.Start(len(Pack(params)))
	evaluate := func(theta, grad []float64) (float64, error) {
		if !Unpack(params, theta) {
			return math.NaN(), nil
		}
		loss, err := model.Gradient(params, grad)
		if packGradient(grad, params); !vec.Finite(grad) {
			return math.NaN(), err
		}
		return loss + params.Penalty(), err
	}
	opts.Rate = cmp.Or(opts.Rate, optimizer.DefaultRate())
	return loop(ctx, params, opts, func(theta []float64, rate float64) (float64, bool, error) { return stepper(theta, evaluate, rate) })
}

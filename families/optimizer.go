package families

import (
	"cmp"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// The defaults of the training loop, for options that leave Steps or Batch at zero.
const (
	DefaultSteps = tuned.TrainingSteps // the most steps of a fit
	DefaultBatch = tuned.BatchRows     // rows in a minibatch
)

// method is a way to fit a family's parameters to the steps of trajectories.
type method int

const (
	exactSolve  method = iota // the normal equations of a Basis
	quasiNewton               // L-BFGS on all rows, to a tight tolerance
	descent                   // the optimiser that the options name, or else Adam on minibatches
	partByPart                // each part of a Sum by its own method
)

// chooseMethod is the one place that decides how a family is fitted.
func chooseMethod(f Family, params autodiff.Params, opts train.Options) method {
	sum, isSum := f.(Sum)
	_, isBasis := asBasis(f)
	isLarge := large(f, params)
	switch {
	case isSum && isLarge && (len(sum) == 1 || len(sum.stages(params)) > 1):
		return partByPart
	case opts.Optimizer != nil:
		return descent
	case isBasis:
		return exactSolve
	case isLarge && (Neural(f, params) || asksForMinibatches(opts)):
		return descent
	}
	return quasiNewton
}

// asksForMinibatches reports whether the options have a setting that only minibatch descent uses.
func asksForMinibatches(opts train.Options) bool {
	return opts.Rate != 0 || opts.Batch != 0 || opts.Schedule != nil || opts.Clip != 0 || opts.Patience != 0
}

// Precise reports whether Fit, with these options, is sure to end at a minimum. Otherwise its result may carry
// the noise of minibatches, and the rounds of a refinement can neither be extrapolated nor settle closely.
func Precise(f Family, params autodiff.Params, opts train.Options) bool {
	how := chooseMethod(f, params, opts)
	return how == exactSolve || how == quasiNewton
}

// precisionFor returns the precision in which descent trains a family: the one that the options name, or else float32 for a network.
// L-BFGS always gets float64, because its line search compares losses that agree to more than seven digits.
func precisionFor(f Family, params autodiff.Params, opts train.Options) autodiff.Precision {
	switch _, searches := opts.Optimizer.(train.LBFGS); {
	case searches || chooseMethod(f, params, opts) == quasiNewton:
		return autodiff.Float64
	case Neural(f, params):
		return cmp.Or(opts.Precision, autodiff.Float32)
	}
	return cmp.Or(opts.Precision, autodiff.Float64)
}

// options fills in what the training loop needs for a method.
func (how method) options(opts train.Options) train.Options {
	if how == quasiNewton {
		opts.Optimizer = train.LBFGS{Tolerance: tuned.FitTolerance}
	}
	opts.Steps = cmp.Or(opts.Steps, DefaultSteps)
	if _, ok := opts.Optimizer.(train.LBFGS); ok {
		opts.Batch, opts.Clip = 0, 0
		return opts
	}
	opts.Batch = cmp.Or(opts.Batch, DefaultBatch)
	if opts.Schedule == nil {
		opts.Schedule = train.Warmup(tuned.WarmupShare, train.Cosine)
	}
	return opts
}

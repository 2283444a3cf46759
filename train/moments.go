package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Moments is a model for the generalised method of moments: its residuals are a linear function of a graph's outputs on all rows together.
type Moments struct {
	// Params are where the fit starts. They are also the centre of a Gaussian prior, except that autodiff.SparseWeights are centred on zero.
	// The size of their ridge penalties is not used.
	Params autodiff.Params
	// Output returns a row for each row of a batch. It receives one input for each group of the source's columns.
	Output func(g *autodiff.Graph, inputs []autodiff.Expr) autodiff.Expr
}

// Conditions are the residuals Map(outputs) − Target. They must be scaled so that, for the true model, they are independent and have
// a variance of one.
type Conditions struct {
	Map    autodiff.LinearMap
	Target []float64
	// Bias, if set, has a number for each output: what noise in the map adds, on average, to the gradient of half the sum of squares. It is taken off.
	// Least squares would otherwise shrink the model, as a regression on noisy inputs does.
	Bias []float64
}

// MomentFit fits Moments in passes, between which the conditions and the prior may change. It finds the mode of the posterior, and learns the
// prior of the weights from the data, by empirical Bayes. So it needs no penalty to be chosen.
//
// Unlike a loss across rows in Fit, it takes the rows through the graph in cache-sized runs, on all threads. The result does not depend on their number.
type MomentFit struct {
	params    autodiff.Params
	outputs   *outputs
	prior     prior
	curvature *curvature // of the latest pass
	seed      uint64
}

// NewMomentFit returns a fit that has yet to take a step. Close it when done. Of the options it reads Seed and Precision.
func NewMomentFit(model Moments, data Source, opts Options) (*MomentFit, error) {
	if err := refuseStream(data, "a fit of moments"); err != nil {
		return nil, err
	}
	if len(Pack(model.Params)) == 0 {
		return nil, errors.New("a fit of moments needs a free parameter")
	}
	f := &MomentFit{params: model.Params.Clone(), prior: newPrior(model.Params), seed: opts.Seed}
	var err error
	if f.outputs, err = newOutputs(model.Output, f.params, data, opts); err != nil {
		return nil, err
	}
	return f, nil
}

// Close ends the fit's threads.
func (f *MomentFit) Close() { f.outputs.team.Close() }

// Params returns the current values. The caller may change them between passes.
func (f *MomentFit) Params() autodiff.Params { return f.params }

// Outputs returns those of the current values, row by row. The slice is the fit's own, and holds until its next use.
func (f *MomentFit) Outputs() ([]float64, error) { return f.outputs.forward() }

// Pass lowers the sum of the squared residuals and of the prior's terms, in the loop of Fit and on all rows. The loss is that sum over the number of
// residuals. Without an Optimizer it takes L-BFGS, preconditioned by the Fisher information.
func (f *MomentFit) Pass(ctx context.Context, c Conditions, opts Options) (*State, error) {
	if err := opts.check(); err != nil {
		return nil, err
	} else if c.Map == nil || len(c.Target) == 0 || c.Map.Size() != len(c.Target) {
		return nil, fmt.Errorf("the conditions need a map, and a target for each of its values, but have %d targets", len(c.Target))
	} else if c.Bias != nil && len(c.Bias) != len(f.outputs.values) {
		return nil, fmt.Errorf("a bias needs a number for each output, which are %d, but has %d", len(f.outputs.values), len(c.Bias))
	}
	var err error
	if f.curvature, err = f.measureCurvature(ctx, c.Map); err != nil {
		return nil, err
	}
	return f.descend(ctx, c, f.prior, opts)
}

// Imitate returns the change of the outputs that comes nearest to adding the given shift to the map's values, and the sum of the prior's terms for that
// change. It tells how far the model could stand in for an effect that it does not have. It must follow a Pass, and leaves the parameters as they are.
func (f *MomentFit) Imitate(ctx context.Context, m autodiff.LinearMap, shift []float64, steps int) (change []float64, cost float64, err error) {
	if f.curvature == nil || len(shift) != m.Size() {
		return nil, 0, errors.New("an imitation needs an earlier pass, and a shift for each value of the map")
	}
	about := prior{centre: Pack(f.params), variances: f.prior.variances}
	defer Unpack(f.params, about.centre)
	before, err := f.outputs.forward()
	if err != nil {
		return nil, 0, err
	}
	change, target := slices.Clone(before), make([]float64, len(shift))
	m.Apply(target, before)
	vec.Add.Apply(target, target, shift)
	if _, err := f.descend(ctx, Conditions{Map: m, Target: target}, about, Options{Steps: steps}); err != nil {
		return nil, 0, err
	}
	after, err := f.outputs.forward()
	vec.Sub.Apply(change, after, change)
	return change, about.add(make([]float64, len(about.centre)), Pack(f.params)), err
}

func (f *MomentFit) descend(ctx context.Context, c Conditions, prior prior, opts Options) (*State, error) {
	share, size := 1/float64(len(c.Target)), len(f.prior.centre)
	optimizer := cmp.Or[Optimizer](opts.Optimizer, LBFGS{})
	stepper := optimizer.Start(size)
	if l, ok := optimizer.(LBFGS); ok {
		l.Tolerance = cmp.Or(l.Tolerance, tuned.PassGain*share)
		stepper = l.start(size, func(v []float64) {
			f.curvature.solve(v)
			vec.Affine(v, v, 1/(2*share), 0)
		})
	}
	residuals, seed := make([]float64, len(c.Target)), make([]float64, len(f.outputs.values))
	start, err := f.outputs.forward()
	if err != nil {
		return nil, err
	}
	atStart := vec.Dot(c.Bias, start)
	evaluate := func(theta, grad []float64) (float64, error) {
		Unpack(f.params, theta)
		values, err := f.outputs.forward()
		if err != nil {
			return 0, err
		}
		c.Map.Apply(residuals, values)
		vec.Sub.Apply(residuals, residuals, c.Target)
		c.Map.Transpose(seed, residuals)
		loss := vec.Dot(residuals, residuals)
		if c.Bias != nil {
			vec.Sub.Apply(seed, seed, c.Bias)
			loss -= 2 * (vec.Dot(c.Bias, values) - atStart)
		}
		if err := f.outputs.backward([][]float64{grad}, [][]float64{seed}); err != nil {
			return 0, err
		}
		loss += prior.add(grad, theta)
		if vec.Affine(grad, grad, 2*share, 0); !vec.Finite(grad) {
			return math.NaN(), nil
		}
		return share * loss, nil
	}
	opts.Rate = cmp.Or(opts.Rate, optimizer.DefaultRate())
	return loop(ctx, f.params, opts, func(theta []float64, rate float64) (float64, bool, error) { return stepper(theta, evaluate, rate) })
}

// LearnPrior sets the prior variances of the weights to those that the latest pass makes likeliest. It concerns each parameter that is centred on zero,
// and has a role or a penalty. Each such matrix has one variance, and for autodiff.SeriesWeights each of its rows. For autodiff.SparseWeights
// the prior is a mixture of Gaussians, and each element gets the variance that shrinks it as the mixture does (Stephens, 2017).
func (f *MomentFit) LearnPrior() {
	if f.curvature != nil {
		f.prior.learn(f.params, f.curvature)
	}
}

// Determined returns the effective number of parameters in the latest pass: how many the conditions determine, and not the prior.
func (f *MomentFit) Determined() float64 {
	if f.curvature == nil {
		return 0
	}
	return vec.Sum(f.curvature.determined)
}

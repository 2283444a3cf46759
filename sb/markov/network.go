package markov

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb/internal/learned"
	"github.com/sbirr/sbirr/train"
)

// Network is the Estimator that trains a network by Adam. The zero value is that of the dsb solver.
type Network struct {
	// Module returns a network with the given number of outputs. Its input is the whitened point, and then four features of the time.
	// Nil means nn.MLP{}.Module.
	Module func(outputs int) nn.Module
	// Loss returns a column with the loss of each row. Nil means the squared error, whose minimum is the bridge's drift.
	Loss func(predicted, target autodiff.Expr) autodiff.Expr
	// Steps of Adam for a new network; one that starts from earlier weights takes a quarter. Each further attempt takes four times as many, at a lower rate.
	Steps int
	Batch int     // rows in a step
	Rate  float64 // the learning rate
	// Precision is that of training; empty means float32. A trained network is always evaluated in float64.
	Precision autodiff.Precision
}

// These are used when a Network's Steps, Batch or Rate is zero.
const (
	DefaultSteps = 600
	DefaultBatch = 256
	DefaultRate  = 0.01
)

// ErrNetwork marks an error in training a solver's own networks, as against the family's.
var ErrNetwork = errors.New("training a network of the solver")

func (n Network) module(outputs int) nn.Module {
	if n.Module == nil {
		return nn.MLP{}.Module(outputs)
	}
	return n.Module(outputs)
}

func (n Network) precision() autodiff.Precision { return cmp.Or(n.Precision, autodiff.Float32) }

// Predict implements Estimator.
func (n Network) Predict(g *autodiff.Graph, z, phase autodiff.Expr) autodiff.Expr {
	return n.module(z.Cols()).Apply(g, learned.Inputs(z, phase))
}

// Fit implements Estimator.
func (n Network) Fit(ctx context.Context, task Task) (params, warm autodiff.Params, err error) {
	table, err := task.Table()
	if err != nil {
		return nil, nil, err
	}
	steps, loss := cmp.Or(n.Steps, DefaultSteps), n.Loss
	if task.Warm != nil {
		steps = (steps + 3) / 4
	}
	if loss == nil {
		loss = func(predicted, target autodiff.Expr) autodiff.Expr { return predicted.Sub(target).Square().SumCols() }
	}
	params, err = n.train(ctx, task, table, steps<<(2*task.Attempt), func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return loss(n.Predict(g, in[0], in[1]), in[2])
	})
	return params, params, err
}

// train lowers a loss from the task's warm parameters, or else from new ones.
func (n Network) train(
	ctx context.Context, task Task, rows train.Source, steps int, loss func(*autodiff.Graph, []autodiff.Expr) autodiff.Expr,
) (params autodiff.Params, err error) {
	if params = task.Warm; params == nil {
		if params, err = n.module(task.Dim).Params(task.Dim+learned.TimeInputs, rand.New(rand.NewPCG(task.Seed, 1))); err != nil {
			return nil, err
		}
	}
	state, err := train.Fit(ctx, train.Model{Params: params, Loss: loss}, rows, train.Options{
		Steps: steps, Batch: cmp.Or(n.Batch, DefaultBatch), Rate: cmp.Or(n.Rate, DefaultRate) / float64(1+task.Attempt),
		Schedule: train.Warmup(0.1, train.Cosine), Seed: task.Seed, Hooks: []train.Hook{task.Hook}, Precision: n.precision(),
	})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNetwork, err)
	}
	return state.Params, nil
}

// Linear is the Estimator that learns nothing, and so leaves the linear part alone. It is the baseline for any other.
type Linear struct{}

// Predict implements Estimator.
func (Linear) Predict(_ *autodiff.Graph, z, _ autodiff.Expr) autodiff.Expr { return z.Scale(0) }

// Fit implements Estimator.
func (Linear) Fit(ctx context.Context, _ Task) (params, warm autodiff.Params, err error) {
	return nil, nil, ctx.Err()
}

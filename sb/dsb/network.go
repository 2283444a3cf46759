package dsb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb/markov"
	"github.com/sbirr/sbirr/train"
)

// ErrNetwork marks an error in training the solver's own networks, as against the family's.
var ErrNetwork = errors.New("training a network of the dsb solver")

// network is the solver as a markov.Estimator.
type network Solver

const (
	timeWaves = 3
	reach     = 6 // in spreads; further out the network keeps its value, and the linear part pulls paths back
)

func (n network) Predict(g *autodiff.Graph, z, phase autodiff.Expr) autodiff.Expr {
	clipped := z.AtLeast(-reach).Sub(z.Shift(-reach).ReLU())
	return n.Apply(g, autodiff.Concat(clipped, nn.TimeFeatures(phase, timeWaves)))
}

func (n network) Fit(ctx context.Context, task markov.Task) (params, warm autodiff.Params, err error) {
	steps := cmp.Or(n.Steps, DefaultSteps)
	params = task.Warm
	if params != nil {
		steps = (steps + 3) / 4
	} else if params, err = n.Params(task.Dim+1+timeWaves, task.Dim, rand.New(rand.NewPCG(task.Seed, 1))); err != nil {
		return nil, nil, err
	}
	table, err := task.Table()
	if err != nil {
		return nil, nil, err
	}
	state, err := train.Fit(ctx, train.Model{Params: params, Loss: func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return n.Predict(g, in[0], in[1]).Sub(in[2]).Square().SumCols()
	}}, table, train.Options{
		Steps: steps, Batch: cmp.Or(n.Batch, DefaultBatch), Rate: cmp.Or(n.Rate, DefaultRate), Schedule: train.Warmup(0.1, train.Cosine),
		Seed: task.Seed, Hooks: []train.Hook{task.Hook},
	})
	if err != nil {
		return nil, nil, fmt.Errorf("%w: %w", ErrNetwork, err)
	}
	return state.Params, state.Params, nil
}

package main

import (
	"context"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/train"
)

// Distance is a loss between two clouds, such as train.MMD or train.SinkhornDivergence.
type Distance func(simulated, observed autodiff.Expr) autodiff.Expr

// Sinkhorn is the Distance that the command line's estimator uses.
func Sinkhorn(simulated, observed autodiff.Expr) autodiff.Expr {
	return train.SinkhornDivergence(simulated, observed, 0.1)
}

// Rollouts is an sb.Estimator that needs no bridges: it simulates from one snapshot to the next, and lowers the distance to what was
// seen there. It declares no capabilities, so sb.Fit refuses weights, conditions and hidden variables for it.
type Rollouts struct {
	Steps    int      `json:"steps"`
	Distance Distance `json:"-"`
}

// Name implements sb.Estimator.
func (Rollouts) Name() string { return "rollouts" }

// Estimate implements sb.Estimator. Unless σ is given, its paths have no noise, and the fit estimates σ afterwards, from the bridges.
func (r Rollouts) Estimate(ctx context.Context, task sb.Task) (sb.Estimate, error) {
	const rows, steps = 64, 20
	data, dim := task.Data, task.Data.Dim()
	_, params, err := task.Initial()
	if err != nil {
		return sb.Estimate{}, err
	}

	// Each batch is one interval: its times, a sample of each of its snapshots, and the noise of the paths.
	stream, err := train.NewStream(rows, []int{2, dim, dim, steps * dim}, func(batch [][]float64, rng *rand.Rand) error {
		k := rng.IntN(len(data.Snapshots) - 1)
		for i := range rows {
			for end, s := range data.Snapshots[k : k+2] {
				batch[0][2*i+end] = s.Time
				copy(batch[1+end][i*dim:], s.Points.RawRowView(rng.IntN(s.Len())))
			}
		}
		for i := range batch[3] {
			batch[3][i] = rng.NormFloat64()
		}
		return nil
	})
	if err != nil {
		return sb.Estimate{}, err
	}
	loss := func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		times, sources, targets, normals := in[0], in[1], in[2], in[3]
		path := families.Rollout(g, task.Family, sources, times.Col(0), times.Col(1), g.Const(task.Sigma), normals)
		return r.Distance(path[steps], targets)
	}
	opts := train.Options{Steps: r.Steps, Rate: 0.1, Schedule: train.Cosine, Seed: task.Seed}
	state, err := train.Fit(ctx, train.Model{Params: params, Loss: loss}, stream, opts)
	if err != nil {
		return sb.Estimate{}, err
	}
	return sb.Estimate{Params: state.Params, Converged: true}, nil
}

// Match returns the parameters that Rollouts finds for a family, with σ given.
func Match(ctx context.Context, f families.Family, data *datasets.Data, sigma float64, distance Distance) (autodiff.Params, error) {
	model, err := sb.Fit(ctx, data, coupling.Solver{}, sb.Options{Family: f, Estimator: Rollouts{Steps: 400, Distance: distance}, Sigma: sigma})
	if err != nil {
		return nil, err
	}
	return model.Params, nil
}

package main

import (
	"context"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/train"
)

// Distance is a loss between two clouds, such as train.MMD or train.SinkhornDivergence.
type Distance func(simulated, observed autodiff.Expr) autodiff.Expr

// Match fits a family without bridges: it simulates from one snapshot to the next, and lowers the distance to what was seen there.
func Match(ctx context.Context, f families.Family, data *datasets.Data, sigma float64, distance Distance) (autodiff.Params, error) {
	const rows, steps = 64, 20
	dim := data.Dim()
	params, err := families.Start(f, data)
	if err != nil {
		return nil, err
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
		return nil, err
	}
	loss := func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		times, sources, targets, normals := in[0], in[1], in[2], in[3]
		path := families.Rollout(g, f, sources, times.Col(0), times.Col(1), g.Const(sigma), normals)
		return distance(path[steps], targets)
	}
	state, err := train.Fit(ctx, train.Model{Params: params, Loss: loss}, stream, train.Options{Steps: 400, Rate: 0.1, Schedule: train.Cosine})
	if err != nil {
		return nil, err
	}
	return state.Params, nil
}

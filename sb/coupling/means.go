package coupling

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

var (
	_ sb.Averager = (*bridge)(nil)
	_ sb.Coupler  = (*bridge)(nil)
	_ sb.Grower   = (*bridge)(nil)
)

// Average implements sb.Averager.
func (b *bridge) Average(ctx context.Context, points, values *mat.Dense, backward bool) (*mat.Dense, error) {
	side, potential := b.targets, b.G
	if backward {
		side, potential = b.sources, b.F
	}
	if values.RawMatrix().Rows != side.Len {
		return nil, errors.New("an average needs a row of values for each particle of the snapshot that the paths head for")
	}
	means, err := b.inBatches(ctx, points, backward, func(features []float64) ([]float64, error) {
		return side.Average(ctx, features, potential, cloud.Flat(values))
	})
	if err != nil {
		return nil, err
	}
	return mat.NewDense(points.RawMatrix().Rows, values.RawMatrix().Cols, means), nil
}

// Partners implements sb.Coupler.
func (b *bridge) Partners(ctx context.Context, points *mat.Dense, visit func(i int, probabilities []float64)) error {
	first := 0
	_, err := b.inBatches(ctx, points, false, func(features []float64) ([]float64, error) {
		if !vec.Finite(features) {
			return nil, dynamics.BlowUp(b.whole.Times)
		}
		err := b.targets.Probabilities(ctx, features, b.G, func(i int, probabilities []float64) { visit(first+i, probabilities) })
		first += len(features) / b.targets.Rank
		return nil, err
	})
	return err
}

// Growth implements sb.Grower. A particle's mass is scaled by exp(−f/(1 + penalty)).
func (b *bridge) Growth(ctx context.Context, points *mat.Dense) ([]float64, error) {
	if b.problem.Unbalanced == 0 {
		return make([]float64, points.RawMatrix().Rows), nil
	}
	f, err := b.inBatches(ctx, points, false, func(features []float64) ([]float64, error) {
		return b.targets.Potentials(ctx, features, b.G)
	})
	if err != nil {
		return nil, err
	}
	vec.Affine(f, f, -1/(1+b.problem.Unbalanced), 0)
	return f, nil
}

// inBatches joins what each makes of the features of the points, a bounded number at a time.
func (b *bridge) inBatches(
	ctx context.Context, points *mat.Dense, backward bool, each func(features []float64) ([]float64, error),
) (all []float64, err error) {
	const batch = 4096
	if err := b.problem.CheckRequest(sb.Request{Points: points, Times: b.whole.Times}); err != nil {
		return nil, err
	}
	dim := points.RawMatrix().Cols
	for flat := cloud.Flat(points); len(flat) > 0; flat = flat[min(len(flat), batch*dim):] {
		features := flat[:min(len(flat), batch*dim)]
		if backward {
			features = b.whole.Targets(features)
		} else if features, err = b.featuresOf(ctx, features); err != nil {
			return nil, err
		}
		part, err := each(features)
		if err != nil {
			return nil, err
		}
		all = append(all, part...)
	}
	if !vec.Finite(all) {
		return nil, dynamics.BlowUp(b.whole.Times)
	}
	return all, nil
}

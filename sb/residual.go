package sb

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// residual measures the velocity that a reference fails to give the trajectories over a whole interval.
type residual struct {
	// unexplained is its mean square, in units of Domain.Speed. Penalties are scaled by it, as a ridge is by the noise of
	// a regression: they keep a flexible family smooth while it explains little, and fade as it explains more.
	unexplained float64
	// misfit is that mean square over the variance between the trajectories of an interval. It is near 1 if they miss at
	// random, and large if the reference misses the motion of whole snapshots.
	misfit float64
	// variance is that between the trajectories, in the units of unexplained.
	variance float64
}

func residualOf(ctx context.Context, domain families.Domain, problems []Problem, trajectories [][]*Paths) (residual, error) {
	batches := slices.Concat(trajectories...)
	spans, squares, variances := make([]float64, len(batches)), make([]float64, len(batches)), make([]float64, len(batches))
	err := parallel.For(ctx, len(batches), func(b int) error {
		p, reference := batches[b], problems[b/len(trajectories[0])].Reference // each problem has as many batches
		spans[b] = p.Times[len(p.Times)-1] - p.Times[0]
		misses, err := missedVelocities(reference, p)
		for j, own := range misses {
			mean, square := vec.Sum(own)/float64(p.Len()), vec.Dot(own, own)/float64(p.Len())
			noise := reference.Sigma[j] * reference.Sigma[j] / spans[b] // few particles show less variance than the noise gives them
			unit := domain.Speed[j] * domain.Speed[j] * float64(p.Dim)
			squares[b] += square / unit
			variances[b] += max(square-mean*mean, noise) / unit
		}
		return err
	})
	square, variance, span := vec.Dot(spans, squares), vec.Dot(spans, variances), vec.Sum(spans)
	return residual{unexplained: square / span, misfit: square / variance, variance: variance / span}, err
}

// missedVelocities returns, for each feature and each path, its mean velocity less the mean drift along it.
func missedVelocities(reference Reference, p *Paths) ([][]float64, error) {
	n, steps := p.Len(), len(p.Times)-1
	misses, room := cloud.Flat(p.Last()), scratch.Borrow()
	defer room.Release()
	points, drift, times := room.Take(len(misses)), room.Take(len(misses)), room.Take(n)
	vec.Sub.Apply(misses, misses, cloud.Flat(p.First()))
	vec.Affine(misses, misses, 1/(p.Times[steps]-p.Times[0]), 0)
	for k := 0; k < steps && reference.Drift != nil; k++ {
		vec.Copy(n, p.Dim, vec.Rows(points, p.Dim), vec.Rows(p.Values[k*p.Dim:], p.stride()))
		vec.CopyColumn(n, times, 1, p.Times[k:], 0)
		if err := reference.Drift.Eval(drift, points, times); err != nil {
			return nil, err
		}
		vec.AddScaled(misses, misses, -1/float64(steps), drift)
	}
	return slices.Collect(slices.Chunk(vec.Transposed(misses, p.Dim), n)), nil
}

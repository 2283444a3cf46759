package match

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Explained returns the share of the change between snapshots that a run accounts for, from 0 to 1: one less the energy distance
// from its clouds to the observed ones, over that from the snapshots before. The distances are unbiased, so sampling noise
// counts as neither. Where the snapshots hardly change, the size of that noise takes the place of the change.
func (r *Run) Explained(ctx context.Context) (float64, error) {
	left, change, noise := make([]float64, len(r.legs)), make([]float64, len(r.legs)), make([]float64, len(r.legs))
	err := parallel.For(ctx, len(r.legs), func(k int) error {
		l := r.legs[k]
		source, target := r.inSpreads(l.source), r.inSpreads(l.target)
		ends := r.inSpreads(sample{r.results[k].ends.points[:len(l.source.points)], l.source.weights})
		within := meanDistanceWithin(target)
		left[k] = 2*meanDistance(ends, target) - meanDistanceWithin(ends) - within
		change[k] = 2*meanDistance(source, target) - meanDistanceWithin(source) - within
		noise[k] = within * (1/source.size() + 1/target.size())
		return nil
	})
	return max(0, 1-max(0, vec.Sum(left))/max(vec.Sum(change), 2*vec.Sum(noise), 1e-12)), err
}

func (s *Series) inSpreads(cloud sample) sample {
	points := make([]float64, len(cloud.points))
	vec.Div.Apply(points, cloud.points, slices.Repeat(s.Spread, len(cloud.weights)))
	return sample{points, cloud.weights}
}

func meanDistance(a, b sample) (mean float64) {
	dim := len(a.points) / len(a.weights)
	columns, distances := vec.Transposed(b.points, dim), make([]float64, len(b.weights))
	for i, w := range a.weights {
		vec.SqDist(distances, a.points[i*dim:][:dim], columns)
		vec.Sqrt.Apply(distances, distances)
		mean += w * vec.Dot(distances, b.weights)
	}
	return mean
}

// meanDistanceWithin leaves out the distance from each point to itself.
func meanDistanceWithin(a sample) float64 { return meanDistance(a, a) / max(1-1/a.size(), 1e-9) }

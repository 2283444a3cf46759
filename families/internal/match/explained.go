package match

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/internal/num/cloud"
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
		if l.to == l.from {
			return nil
		}
		source, target := r.inSpreads(r.unmoved(k)), r.inSpreads(l.target)
		ends := r.inSpreads(sample{r.results[k].ends.points[:len(l.source.points)], l.source.weights})
		within := cloud.MeanDistanceWithin(target)
		left[k] = 2*cloud.MeanDistance(ends, target) - cloud.MeanDistanceWithin(ends) - within
		change[k] = 2*cloud.MeanDistance(source, target) - cloud.MeanDistanceWithin(source) - within
		noise[k] = within * (1/source.Size() + 1/target.Size())
		return nil
	})
	return max(0, 1-max(0, vec.Sum(left))/max(vec.Sum(change), 2*vec.Sum(noise), 1e-12)), err
}

// unmoved returns what a leg's target would be if nothing had changed since the snapshot before.
func (r *Run) unmoved(k int) sample {
	l := r.legs[k]
	before := l.source
	if r.chained { // the paths come from the first snapshot, and the change is still that since the one before
		before = r.legs[k-1].target
	}
	if b := r.batches; b != nil { // the change that batch effects make is none
		before.points = slices.Clone(b.targets[l.snapshot].Add(b.corrected(l.interval, before.points, nil)))
		l.absent.Hold(before.points, r.Dim)
	}
	return before
}

func (s *Series) inSpreads(own sample) cloud.Sample {
	points := make([]float64, len(own.points))
	vec.Div.Apply(points, own.points, slices.Repeat(s.Spread, len(own.weights)))
	return cloud.Sample{Points: points, Weights: own.weights}
}

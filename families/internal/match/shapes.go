package match

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/families/internal/shape"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// ShapeExplained returns the share of the change of shape between snapshots that a run accounts for, or nil if there is no measurable change.
func (r *Run) ShapeExplained(ctx context.Context) (*float64, error) {
	intervals := make([]shape.Interval, len(r.legs))
	err := parallel.For(ctx, len(r.legs), func(k int) error {
		if r.legs[k].to == r.legs[k].from {
			return nil // an empty interval counts for nothing
		}
		source, target, ends, err := r.shapesOf(k)
		intervals[k] = shape.Interval{Source: r.inSpreads(source), Target: r.inSpreads(target), Ends: r.inSpreads(ends)}
		return err
	})
	if err != nil {
		return nil, err
	}
	return shape.Explained(ctx, intervals, r.Dim)
}

// shapesOf returns the clouds of a leg to compare. A carrier has run from an even sample of each snapshot, which is small and has less
// noise than would be allowed for, so it runs again from a random one.
func (r *Run) shapesOf(k int) (source, target, ends sample, err error) {
	const most = tuned.ShapeSample
	if r.carrier != nil && r.Thinned && r.errors == nil && r.batches == nil {
		in := &r.Whole().intervals[k]
		source = in.source.first(most)
		states, err := r.carryWithin(r.carrier, k, source.points)
		return source, in.target.first(most), sample{states, source.weights}, err
	}
	if ends = r.results[k].ends; !r.chained { // the later paths start from the same particles again
		ends = ends.first(len(r.legs[k].source.weights))
	}
	return r.unmoved(k).first(most), r.legs[k].target.first(most), ends.first(most), nil
}

// first returns at most so many of the sample's points.
func (s sample) first(most int) sample {
	n := min(most, len(s.weights))
	weights := slices.Clone(s.weights[:n])
	vec.Affine(weights, weights, 1/vec.Sum(weights), 0)
	return sample{s.points[:n*len(s.points)/len(s.weights)], weights}
}

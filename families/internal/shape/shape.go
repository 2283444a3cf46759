// Package shape measures how much of the change in the shape of a cloud a law explains. Shape is all but the mean.
//
// Each centred cloud becomes a vector: its correlations, and its characteristic function along the features and along
// independent components. A change of shape is the squared distance between two such vectors, less the sampling noise.
package shape

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Interval is two adjacent snapshots, and where a law takes the first. The features have spreads of about one over
// all snapshots, and the points of a cloud are independent and in a random order.
type Interval struct{ Source, Target, Ends cloud.Sample }

// each returns the interval with f of each cloud.
func (in Interval) each(f func(cloud.Sample) cloud.Sample) Interval {
	return Interval{f(in.Source), f(in.Target), f(in.Ends)}
}

func (in Interval) fewest() int {
	return min(len(in.Source.Weights), len(in.Target.Weights), len(in.Ends.Weights))
}

// Explained returns one less the distance in shape from the ends to the targets, over that from the sources: a share from 0 to 1.
// It returns nil if the shapes do not measurably change.
func Explained(ctx context.Context, intervals []Interval, dim int) (*float64, error) {
	intervals = slices.DeleteFunc(slices.Clone(intervals), func(in Interval) bool { return in.fewest() < tuned.ShapeGroups })
	// Components fit the noise of the points that they are found from. So each half of a cloud is seen along those of the other halves.
	var axes [2][]float64
	err := parallel.For(ctx, len(axes), func(half int) error {
		var others []cloud.Sample
		for _, in := range intervals {
			others = append(others, part(in.Target, 1-half, 2))
		}
		axes[half] = independentAxes(others, dim)
		return nil
	})
	if err != nil {
		return nil, err
	}
	change, left := make([]distance, len(intervals)), make([]distance, len(intervals))
	err = parallel.For(ctx, len(intervals), func(k int) error {
		compare := func(in Interval, weight float64, correlations bool) {
			source, target, ends := in.describe(correlations)
			change[k].add(weight, between(source, target))
			left[k].add(weight, between(ends, target))
		}
		compare(intervals[k], 1, true)
		for half, along := range axes {
			if along != nil && intervals[k].fewest() >= 2*tuned.ShapeGroups {
				compare(intervals[k].each(func(s cloud.Sample) cloud.Sample { return project(part(s, half, 2), along) }), 0.5, false)
			}
		}
		return nil
	})
	var allChange, allLeft distance
	for k := range intervals {
		allChange.add(1, change[k])
		allLeft.add(1, left[k])
	}
	const rounding = 1e-12
	if err != nil || !(allChange.value > tuned.MeasurableShape*math.Sqrt(allChange.variance)+rounding) {
		return nil, err
	}
	if share := 1 - allLeft.value/allChange.value; share > 0 {
		return new(min(share, 1)), nil
	}
	return new(0.0), nil
}

// distance is an unbiased estimate of a squared distance, with the variance that sampling noise gives it.
type distance struct{ value, variance float64 }

func (d *distance) add(weight float64, other distance) {
	d.value, d.variance = d.value+weight*other.value, d.variance+weight*weight*other.variance
}

// between takes a row for each group of two clouds. The noise of different groups is independent, so the inner product of their
// differences has the squared distance for its mean.
func between(a, b []float64) distance {
	const groups, pairs = tuned.ShapeGroups, tuned.ShapeGroups * (tuned.ShapeGroups - 1) / 2
	width, differences := len(a)/groups, make([]float64, len(a))
	vec.Sub.Apply(differences, a, b)
	var products []float64
	for g := range groups {
		for h := range g {
			products = append(products, vec.Dot(differences[g*width:][:width], differences[h*width:]))
		}
	}
	mean, variance := stat.MeanVariance(products, nil)
	return distance{mean, variance / pairs}
}

// part returns one of so many runs of a cloud's points, with weights that add up to one.
func part(s cloud.Sample, index, parts int) cloud.Sample {
	n := len(s.Weights)
	lo, hi, dim := index*n/parts, (index+1)*n/parts, len(s.Points)/n
	weights := make([]float64, hi-lo)
	vec.Affine(weights, s.Weights[lo:hi], 1, 1e-100) // a run without weight counts its points alike
	vec.Affine(weights, weights, 1/vec.Sum(weights), 0)
	return cloud.Sample{Points: s.Points[lo*dim : hi*dim], Weights: weights}
}

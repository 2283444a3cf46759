package metrics

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
)

// Energy returns the energy distance 2E|X − Y| − E|X − X′| − E|Y − Y′| (Székely and Rizzo, 2013), in the units of the features.
//
// The estimate is unbiased: between two samples of one population it is zero on average, and so it can be negative. W2 is
// there mostly the gap between the samples, and rewards a cloud that is too narrow.
func Energy(ctx context.Context, a, b *mat.Dense) (float64, error) {
	if err := check(a, b); err != nil {
		return 0, err
	}
	x, y := equallyWeighted(a), equallyWeighted(b)
	return 2*cloud.MeanDistance(x, y) - cloud.MeanDistanceWithin(x) - cloud.MeanDistanceWithin(y), ctx.Err()
}

func equallyWeighted(points *mat.Dense) cloud.Sample {
	n := points.RawMatrix().Rows
	return cloud.Sample{Points: cloud.Flat(points), Weights: slices.Repeat([]float64{1 / float64(n)}, n)}
}

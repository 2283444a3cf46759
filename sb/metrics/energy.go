package metrics

import (
	"context"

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
	return cloud.Energy(a, b), ctx.Err()
}

package metrics

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// W1 returns the exact 1-Wasserstein distance: the least mean distance over which a must be carried to become b.
func W1(ctx context.Context, a, b *mat.Dense) (float64, error) {
	cost, err := squaredDistances(a, b)
	if err != nil {
		return 0, err
	}
	vec.Sqrt.Apply(cost, cost)
	_, total, err := transport(ctx, cost, a.RawMatrix().Rows, b.RawMatrix().Rows)
	return total, err
}

// W2 returns the exact 2-Wasserstein distance: the root of the least mean squared distance.
func W2(ctx context.Context, a, b *mat.Dense) (float64, error) {
	_, distance, err := Plan(ctx, a, b)
	return distance, err
}

// Flow is the share of all mass that a plan carries from a row of one cloud to a row of the other.
type Flow struct {
	From, To int
	Mass     float64
}

// Plan returns the exact transport plan behind W2, and that distance.
func Plan(ctx context.Context, a, b *mat.Dense) ([]Flow, float64, error) {
	cost, err := squaredDistances(a, b)
	if err != nil {
		return nil, 0, err
	}
	plan, total, err := transport(ctx, cost, a.RawMatrix().Rows, b.RawMatrix().Rows)
	return plan, math.Sqrt(total), err
}

// mostPairs bounds the cost matrix at 800 MB.
const mostPairs = 100_000_000

func check(a, b *mat.Dense) error {
	if a == nil || b == nil || a.IsEmpty() || b.IsEmpty() {
		return errors.New("a distance needs at least one point in each cloud")
	}
	if da, db := a.RawMatrix().Cols, b.RawMatrix().Cols; da != db {
		return fmt.Errorf("one cloud has %d features and the other %d", da, db)
	}
	for _, x := range [][]float64{cloud.Flat(a), cloud.Flat(b)} {
		if !(vec.Dot(x, x) < 1e280) {
			return errors.New("a cloud holds a value that is not finite, or too large to square")
		}
	}
	return nil
}

func squaredDistances(a, b *mat.Dense) ([]float64, error) {
	if err := check(a, b); err != nil {
		return nil, err
	}
	n, dim := a.Dims()
	m := b.RawMatrix().Rows
	if n*m > mostPairs {
		return nil, fmt.Errorf("clouds of %d and %d points have more than %d pairs; measure samples of them", n, m, mostPairs)
	}
	cost, columns := make([]float64, n*m), vec.Transposed(cloud.Flat(b), dim)
	for i := range n {
		vec.SqDist(cost[i*m:][:m], a.RawRowView(i), columns)
	}
	return cost, nil
}

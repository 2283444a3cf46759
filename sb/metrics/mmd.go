package metrics

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// MMD returns the maximum mean discrepancy under the Gaussian kernel exp(−|x − y|²/2ℓ²), with ℓ the
// bandwidth. It is the distance between the clouds' own mean embeddings (the root of the biased
// estimate of Gretton and others, 2012), so it is zero for equal clouds and never negative.
func MMD(ctx context.Context, a, b *mat.Dense, bandwidth float64) (float64, error) {
	if err := check(a, b); err != nil {
		return 0, err
	}
	decay := -0.5 / (bandwidth * bandwidth)
	if !(bandwidth > 0) || math.IsInf(decay, 0) {
		return 0, fmt.Errorf("the bandwidth is %g; it must be positive", bandwidth)
	}
	meanKernel := func(x, y *mat.Dense) (total float64) {
		n, dim := x.Dims()
		columns, row := vec.Transposed(cloud.Flat(y), dim), make([]float64, y.RawMatrix().Rows)
		for i := 0; i < n && ctx.Err() == nil; i++ {
			vec.SqDist(row, x.RawRowView(i), columns)
			vec.Affine(row, row, decay, 0)
			vec.Exp.Apply(row, row)
			total += vec.Sum(row)
		}
		return total / float64(n*len(row))
	}
	return math.Sqrt(max(0, meanKernel(a, a)+meanKernel(b, b)-2*meanKernel(a, b))), ctx.Err()
}

// Bandwidth returns the usual bandwidth for MMD against a cloud: the median distance between its
// distinct points, of which it reads at most 500, or 1 if there are no two.
func Bandwidth(points *mat.Dense) float64 {
	const most = 500
	n := points.RawMatrix().Rows
	count, difference := min(n, most), make([]float64, points.RawMatrix().Cols)
	var squares []float64
	for i := range count {
		for j := range i {
			vec.Sub.Apply(difference, points.RawRowView(i*n/count), points.RawRowView(j*n/count))
			if square := vec.Dot(difference, difference); square > 1e-300 {
				squares = append(squares, square)
			}
		}
	}
	if len(squares) == 0 {
		return 1
	}
	slices.Sort(squares)
	return math.Sqrt(squares[len(squares)/2])
}

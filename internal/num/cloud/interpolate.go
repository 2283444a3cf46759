package cloud

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Interpolate returns, for each of the points, the mean of the rows of values that belong to the k nearest of the known
// points. Distances are in the given unit of each feature.
func Interpolate(ctx context.Context, known, values, points *mat.Dense, units []float64, k int) (*mat.Dense, error) {
	const tile = 32
	m, dim := known.Dims()
	centre := Mean(known)
	scaled := func(points *mat.Dense, lo, hi int) []float64 {
		z := make([]float64, (hi-lo)*dim)
		for i := range hi - lo {
			vec.Sub.Apply(z[i*dim:][:dim], points.RawRowView(lo+i), centre)
			vec.Div.Apply(z[i*dim:][:dim], z[i*dim:], units)
		}
		return z
	}
	// The nearest y has the greatest x·y − |y|²/2.
	y, offsets := scaled(known, 0, m), make([]float64, m)
	for j := range offsets {
		offsets[j] = -vec.Dot(y[j*dim:][:dim], y[j*dim:]) / 2
	}
	y, k = vec.Transposed(y, dim), min(k, m)
	out := mat.NewDense(points.RawMatrix().Rows, values.RawMatrix().Cols, nil)
	return out, parallel.Chunks(ctx, points.RawMatrix().Rows, 16*tile, func(first, last int) error {
		scores := make([]float64, tile*m)
		for lo := first; lo < last; lo += tile {
			hi := min(last, lo+tile)
			vec.Product(hi-lo, m, dim, vec.Rows(scaled(points, lo, hi), dim), vec.Rows(y, m), vec.Rows(scores, m), vec.Rows(offsets, 0))
			for i := lo; i < hi; i++ {
				row := scores[(i-lo)*m:][:m]
				for range k {
					j := max(0, slices.Index(row, vec.Max(row)))
					vec.AddScaled(out.RawRowView(i), out.RawRowView(i), 1/float64(k), values.RawRowView(j))
					row[j] = -1e300
				}
			}
		}
		return nil
	})
}

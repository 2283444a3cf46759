package cloud

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Interpolate returns, for each of the points, the mean of the rows of values that belong to the k nearest of the known
// points. Distances are in the given unit of each feature.
func Interpolate(ctx context.Context, known, values, points *mat.Dense, units []float64, k int) (*mat.Dense, error) {
	out := mat.NewDense(points.RawMatrix().Rows, values.RawMatrix().Cols, nil)
	return out, Nearest(ctx, known, points, units, k, func(i int, nearest []int) {
		for _, j := range nearest {
			vec.AddScaled(out.RawRowView(i), out.RawRowView(i), 1/float64(len(nearest)), values.RawRowView(j))
		}
	})
}

// Gaps returns the distance from each of the points to the kth nearest of the known ones.
func Gaps(ctx context.Context, known, points *mat.Dense, units []float64, k int) ([]float64, error) {
	gaps := make([]float64, points.RawMatrix().Rows)
	return gaps, Nearest(ctx, known, points, units, k, func(i int, nearest []int) {
		for j, v := range known.RawRowView(nearest[len(nearest)-1]) {
			gaps[i] = math.Hypot(gaps[i], (v-points.At(i, j))/units[j])
		}
	})
}

// Nearest visits each of the points with the rows of the k nearest known ones, from the nearest on. It may visit several at once.
func Nearest(ctx context.Context, known, points *mat.Dense, units []float64, k int, visit func(i int, nearest []int)) error {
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
	y = vec.Transposed(y, dim)
	return parallel.Chunks(ctx, points.RawMatrix().Rows, 16*tile, func(first, last int) error {
		scores, nearest, tops := make([]float64, tile*m), make([]int, min(k, m)), make([]float64, parallel.Count(m, stretch))
		for lo := first; lo < last; lo += tile {
			hi := min(last, lo+tile)
			vec.Product(hi-lo, m, dim, vec.Rows(scaled(points, lo, hi), dim), vec.Rows(y, m), vec.Rows(scores, m), vec.Rows(offsets, 0))
			for i := lo; i < hi; i++ {
				greatest(nearest, scores[(i-lo)*m:][:m], tops)
				visit(i, nearest)
			}
		}
		return nil
	})
}

// stretch is how many scores are searched one by one, once vector code has told that the greatest is among them.
const stretch = 128

// greatest sets places to those of the greatest scores, which it overwrites. Tops has room for one of each stretch.
func greatest(places []int, scores, tops []float64) {
	part := func(s int) []float64 { return scores[s*stretch : min(len(scores), (s+1)*stretch)] }
	for s := range tops {
		tops[s] = vec.Max(part(s))
	}
	for rank := range places {
		s := max(0, slices.Index(tops, vec.Max(tops)))
		places[rank] = s*stretch + max(0, slices.Index(part(s), tops[s]))
		scores[places[rank]] = -1e300
		tops[s] = vec.Max(part(s))
	}
}

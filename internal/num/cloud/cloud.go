// Package cloud picks and copies the rows of a cloud of points.
package cloud

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Flat returns the points row by row, without a copy if they already lie so.
func Flat(points *mat.Dense) []float64 {
	raw := points.RawMatrix()
	if raw.Stride != raw.Cols {
		raw = mat.DenseCopyOf(points).RawMatrix()
	}
	return raw.Data[:raw.Rows*raw.Cols]
}

// Rows returns a copy of the given rows.
func Rows(points *mat.Dense, rows []int) *mat.Dense {
	out := mat.NewDense(len(rows), points.RawMatrix().Cols, nil)
	for i, row := range rows {
		copy(out.RawRowView(i), points.RawRowView(row))
	}
	return out
}

// Gather is Rows for points that lie one after another. It returns them in dst, if that has room.
func Gather(dst, x []float64, rows []int, dim int) []float64 {
	dst = slices.Grow(dst[:0], len(rows)*dim)[:len(rows)*dim]
	for i, row := range rows {
		copy(dst[i*dim:][:dim], x[row*dim:][:dim])
	}
	return dst
}

// Leading returns a copy of the first so many columns, such as the features of some states.
func Leading(points *mat.Dense, cols int) *mat.Dense {
	return mat.DenseCopyOf(points.Slice(0, points.RawMatrix().Rows, 0, cols))
}

// WithErrors returns a copy of the points with independent Gaussian errors. Sizes has their standard deviation: one for all columns,
// or one for each.
func WithErrors(points *mat.Dense, sizes []float64, rng *rand.Rand) *mat.Dense {
	out := &mat.Dense{}
	out.Apply(func(_, j int, v float64) float64 { return v + sizes[j%len(sizes)]*rng.NormFloat64() }, points)
	return out
}

// InUnits returns a copy of the points in which each feature is divided by its unit.
func InUnits(points *mat.Dense, units []float64) *mat.Dense {
	var scaled mat.Dense
	scaled.Apply(func(_, j int, v float64) float64 { return v / units[j] }, points)
	return &scaled
}

// Mean returns the mean of the points.
func Mean(points *mat.Dense) []float64 {
	n, dim := points.Dims()
	mean := make([]float64, dim)
	for i := range n {
		vec.AddScaled(mean, mean, 1/float64(n), points.RawRowView(i))
	}
	return mean
}

// AtMost returns the points or, if there are more than most, a random sample of them.
func AtMost(points *mat.Dense, most int, rng *rand.Rand) *mat.Dense {
	if n := points.RawMatrix().Rows; n > most {
		return Rows(points, rng.Perm(n)[:most])
	}
	return points
}

// Weighted returns count rows in order, each about as often as its weight says: a systematic sample.
func Weighted(weights []float64, count int, rng *rand.Rand) (rows []int) {
	total, phase, passed := vec.Sum(weights), rng.Float64(), 0.0
	for i, w := range weights {
		for passed += w / total * float64(count); float64(len(rows))+phase < passed && len(rows) < count; {
			rows = append(rows, i)
		}
	}
	for len(rows) < count { // rounding has left the last one out
		rows = append(rows, slices.Index(weights, slices.Max(weights)))
	}
	return rows
}

// Antithetic returns starting points for antithetic pairs of paths: each point twice in a row. With fewer points than
// least it repeats all of them equally often, and with more than most it takes a sample.
func Antithetic(points *mat.Dense, least, most int, rng *rand.Rand) *mat.Dense {
	points = AtMost(points, most, rng)
	n := points.RawMatrix().Rows
	rows := make([]int, 2*n*((least+n-1)/n))
	for i := range rows {
		rows[i] = i / 2 % n
	}
	return Rows(points, rows)
}

// Key returns what stands for a point in a map.
func Key(point []float64) string {
	bytes := make([]byte, 0, 8*len(point))
	for _, v := range point {
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v))
	}
	return string(bytes)
}

// Stack returns the rows of several clouds, one cloud after another.
func Stack(clouds ...*mat.Dense) *mat.Dense {
	var values []float64
	for _, points := range clouds {
		values = append(values, Flat(points)...)
	}
	dim := clouds[0].RawMatrix().Cols
	return mat.NewDense(len(values)/dim, dim, values)
}

// Quantile returns the value that the given share of them do not exceed.
func Quantile(values []float64, share float64) float64 {
	return stat.Quantile(share, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

// Order returns the places of the values, from that of the least. Equal ones keep their order.
func Order[T cmp.Ordered](values []T) []int {
	places := make([]int, len(values))
	for i := range places {
		places[i] = i
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	return places
}

package cloud

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Even returns the rows of all points or, if there are more than most, of a sample that is spread as they are:
// it halves the cloud along its widest feature again and again, and draws one point from each part. The points
// that it returns, and their order, do not depend on the order in which they were given.
//
// Of a very large cloud it halves only a random pool, and so reads the other points just once.
func Even(points *mat.Dense, most int, rng *rand.Rand) []int {
	n, size := points.RawMatrix().Rows, poolSize(most)
	if n <= size {
		return evenOfAll(points, most, rng)
	}
	pool := drawPool(points, nil, size, rng)
	rows := evenOfAll(Rows(points, pool), most, rng)
	for i, place := range rows {
		rows[i] = pool[place]
	}
	return rows
}

func evenOfAll(points *mat.Dense, most int, rng *rand.Rand) []int {
	rows := InOrder(points.RawMatrix().Rows)
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(slices.Compare(points.RawRowView(a), points.RawRowView(b)), a-b) })
	return halve(nil, points, rows, most, rng)
}

func halve(chosen []int, points *mat.Dense, rows []int, count int, rng *rand.Rand) []int {
	switch {
	case count >= len(rows):
		return append(chosen, rows...)
	case count == 1:
		return append(chosen, rows[rng.IntN(len(rows))])
	}
	raw, j := points.RawMatrix(), widest(points, rows)
	slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(raw.Data[a*raw.Stride+j], raw.Data[b*raw.Stride+j]) })
	// The cut is rounded at random, so that every point is equally likely to be drawn, wherever it lies.
	left := count / 2
	cut := max(left, min((len(rows)*left+rng.IntN(count))/count, len(rows)-(count-left)))
	return halve(halve(chosen, points, rows[:cut], left, rng), points, rows[cut:], count-left, rng)
}

// widest returns the feature in which the given rows vary the most.
func widest(points *mat.Dense, rows []int) int {
	dim := points.RawMatrix().Cols
	sum, squares, offset := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	for _, i := range rows {
		vec.Sub.Apply(offset, points.RawRowView(i), points.RawRowView(rows[0]))
		vec.Add.Apply(sum, sum, offset)
		vec.Mul.Apply(offset, offset, offset)
		vec.Add.Apply(squares, squares, offset)
	}
	vec.Mul.Apply(sum, sum, sum)
	vec.AddScaled(squares, squares, -1/float64(len(rows)), sum)
	return max(0, slices.Index(squares, slices.Max(squares)))
}

// Representative returns at most so many equally weighted points that are spread as the weighted ones are.
// Weights may be nil. Like Even, it does not depend on the order of the rows.
func Representative(points *mat.Dense, weights []float64, most int, rng *rand.Rand) *mat.Dense {
	switch size := poolSize(most); {
	case len(weights) > size:
		points = Rows(points, drawPool(points, weights, size, rng))
	case weights != nil:
		order := Even(points, len(weights), rng)
		ordered := make([]float64, len(order))
		for i, row := range order {
			ordered[i] = weights[row]
		}
		points = Rows(Rows(points, order), Weighted(ordered, len(order), rng))
	}
	return Rows(points, Even(points, most, rng))
}

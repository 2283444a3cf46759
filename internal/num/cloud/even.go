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

// keyed is a row with its value in the feature that is being sorted by, which spares the sort from looking that up.
type keyed struct {
	key float64
	row int
}

// byKey is quicker than cmp.Compare, which also looks for NaN.
func byKey(a, b keyed) int {
	switch {
	case a.key < b.key:
		return -1
	case a.key > b.key:
		return 1
	}
	return 0
}

func evenOfAll(points *mat.Dense, most int, rng *rand.Rand) []int {
	rows := make([]keyed, points.RawMatrix().Rows)
	for i := range rows {
		rows[i] = keyed{points.At(i, 0), i}
	}
	slices.SortFunc(rows, func(a, b keyed) int {
		if order := byKey(a, b); order != 0 {
			return order
		}
		return cmp.Or(slices.Compare(points.RawRowView(a.row), points.RawRowView(b.row)), a.row-b.row)
	})
	return halve(nil, points, rows, most, rng)
}

func halve(chosen []int, points *mat.Dense, rows []keyed, count int, rng *rand.Rand) []int {
	switch {
	case count >= len(rows):
		for _, r := range rows {
			chosen = append(chosen, r.row)
		}
		return chosen
	case count == 1:
		return append(chosen, rows[rng.IntN(len(rows))].row)
	}
	raw, j := points.RawMatrix(), widest(points, rows)
	for i, r := range rows {
		rows[i].key = raw.Data[r.row*raw.Stride+j]
	}
	slices.SortFunc(rows, byKey)
	// The cut is rounded at random, so that every point is equally likely to be drawn, wherever it lies.
	left := count / 2
	cut := max(left, min((len(rows)*left+rng.IntN(count))/count, len(rows)-(count-left)))
	return halve(halve(chosen, points, rows[:cut], left, rng), points, rows[cut:], count-left, rng)
}

// widest returns the feature in which the given rows vary the most.
func widest(points *mat.Dense, rows []keyed) int {
	raw, first := points.RawMatrix(), points.RawRowView(rows[0].row)
	sum, squares := make([]float64, len(first)), make([]float64, len(first))
	for _, r := range rows {
		for j, v := range raw.Data[r.row*raw.Stride:][:len(first)] {
			offset := v - first[j]
			sum[j], squares[j] = sum[j]+offset, squares[j]+offset*offset
		}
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

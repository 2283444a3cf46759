package align

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// dish is the cells of one snapshot and one batch.
type dish struct {
	batch   int
	rows    []int
	points  *mat.Dense
	weights []float64
}

// takeSample keeps an even sample of the cells, and their points.
func (d *dish) takeSample(points *mat.Dense, weights []float64) {
	chosen := cloud.Even(cloud.Rows(points, d.rows), tuned.AlignMostCells, rand.New(rand.NewPCG(1, 2)))
	for i, place := range chosen {
		chosen[i] = d.rows[place]
		d.weights = append(d.weights, weights[chosen[i]])
	}
	d.rows, d.points = chosen, cloud.Rows(points, chosen)
}

// comparison is the difference between two dishes of a snapshot, among their cells that are alike.
type comparison struct {
	a, b *dish
	// share is that of the two in their snapshot. Its comparisons use the same cells, and with this factor they add up to the least squares
	// of the two-way model.
	share    float64
	ofA, ofB []float64 // how much each cell counts; each adds up to one
	variance float64   // of a cell about its kind: half the mean square distance between the neighbours
}

// match finds the mutual nearest neighbours once the shifts are taken off. A cell counts by the number that it has.
func (c *comparison) match(ctx context.Context, shifts *mat.Dense) error {
	moved := mat.DenseCopyOf(c.b.points)
	moved.Apply(func(_, j int, v float64) float64 { return v + shifts.At(c.a.batch, j) - shifts.At(c.b.batch, j) }, moved)
	inB, err := neighbours(ctx, moved, c.a.points)
	if err != nil {
		return err
	}
	inA, err := neighbours(ctx, c.a.points, moved)
	if err != nil {
		return err
	}
	c.ofA, c.ofB = make([]float64, len(inB)), make([]float64, len(inA))
	squares := 0.0
	for i, near := range inB {
		for _, j := range near {
			if slices.Contains(inA[j], i) {
				weight := c.a.weights[i] * c.b.weights[j]
				c.ofA[i], c.ofB[j] = c.ofA[i]+weight, c.ofB[j]+weight
				distance := floats.Distance(c.a.points.RawRowView(i), moved.RawRowView(j), 2)
				squares += weight * distance * distance
			}
		}
	}
	if total := vec.Sum(c.ofA); total > 0 { // the nearest two are mutual, but for rounding
		c.variance = squares / total / 2
		vec.Affine(c.ofA, c.ofA, 1/total, 0)
		vec.Affine(c.ofB, c.ofB, 1/total, 0)
	}
	return nil
}

// neighbours returns the nearest of the known points to each of the others.
func neighbours(ctx context.Context, known, points *mat.Dense) ([][]int, error) {
	count, dim := known.Dims()
	all := make([][]int, points.RawMatrix().Rows)
	return all, cloud.Nearest(ctx, known, points, slices.Repeat([]float64{1}, dim), int(math.Ceil(tuned.AlignNeighbours*float64(count))),
		func(i int, nearest []int) { all[i] = slices.Clone(nearest) })
}

// difference sets dst to the mean row of a less that of b.
func (c *comparison) difference(dst []float64, rowAt func(row int) matrix.Row) {
	clear(dst)
	add := func(d *dish, shares []float64, sign float64) {
		for i, share := range shares {
			row := rowAt(d.rows[i])
			for k := 0; k < len(row.Values) && share > 0; k++ {
				dst[row.Column(k)] += sign * share * row.Values[k]
			}
		}
	}
	add(c.a, c.ofA, 1)
	add(c.b, c.ofB, -1)
}

// noise returns the variance of the difference, over that of one cell.
func (c *comparison) noise() float64 { return vec.Dot(c.ofA, c.ofA) + vec.Dot(c.ofB, c.ofB) }

// precision returns the weight of the difference in the least squares, in cells.
func (c *comparison) precision() float64 {
	if noise := c.noise(); noise > 0 {
		return c.share / noise
	}
	return 0
}

// Package align estimates the shift that each batch adds to its cells at all times, in the two-way model
//
//	cell = the state of its kind of cell, in its snapshot + the shift of its batch + noise.
//
// Batches are compared only within a snapshot, so no effect of time or of a condition is taken for theirs. They are compared only through
// mutual nearest neighbours (Haghverdi et al., 2018), so neither is a difference in their shares of the kinds of cells.
package align

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Shifts returns that of each batch in each column of x. Those of a group of comparable batches add up to zero. The points have a row for
// each of x, in the few dimensions in which neighbours are sought.
func (d *Design) Shifts(ctx context.Context, x *matrix.Store, points *mat.Dense) (*mat.Dense, error) {
	pairs, dim := d.comparisons(points), points.RawMatrix().Cols
	// The neighbours are chosen for being near, so each round finds only part of the shift that is left.
	shifts, differences := mat.NewDense(d.batches, dim, nil), mat.NewDense(len(pairs), dim, nil)
	for range tuned.AlignRounds {
		err := parallel.For(ctx, len(pairs), func(k int) error { return pairs[k].match(ctx, shifts) })
		if err != nil {
			return nil, err
		}
		variance := 0.0
		for k, pair := range pairs {
			variance += pair.variance / float64(len(pairs))
			pair.difference(differences.RawRowView(k), func(row int) matrix.Row { return matrix.Row{Values: points.RawRowView(row)} })
		}
		next, err := d.solve(pairs, dim, leastRidge, func(dst []float64, k int) { copy(dst, differences.RawRowView(k)) })
		if err != nil {
			return nil, err
		}
		shifts.Sub(shifts, next)
		moved := mat.Norm(shifts, 2)
		if shifts = next; moved <= tuned.AlignTolerance*math.Sqrt(variance*float64(d.batches)) {
			break
		}
	}
	return d.solve(pairs, x.Cols, ridge(pairs, differences), func(dst []float64, k int) {
		pairs[k].difference(dst, func(row int) matrix.Row { return x.Rows[row] })
	})
}

// leastRidge and mostRidge bound a ridge, which counts in cells. The least only settles the level of each group of batches.
const leastRidge, mostRidge = 1e-6, 1e12

// ridge returns the variance among cells over that among the shifts of batches, by the method of moments. Least squares with this ridge are
// the best linear prediction of random shifts, and so shrink one that rests on few cells.
func ridge(pairs []*comparison, differences *mat.Dense) float64 {
	var ofCells, ofShifts float64
	for k, pair := range pairs {
		variance, difference := pair.variance, differences.RawRowView(k)
		ofCells += pair.precision() * variance
		ofShifts += pair.precision() * (vec.Dot(difference, difference) - variance*pair.noise()) / 2
	}
	if !(ofShifts > 0) {
		return mostRidge
	}
	return max(leastRidge, min(ofCells/ofShifts, mostRidge))
}

// solve returns the shifts whose differences are nearest to those of the comparisons, which difference gives.
func (d *Design) solve(pairs []*comparison, columns int, ridge float64, difference func(dst []float64, pair int)) (*mat.Dense, error) {
	normal, sums, own := mat.NewSymDense(d.batches, nil), mat.NewDense(d.batches, columns, nil), make([]float64, columns)
	for b := range d.batches {
		normal.SetSym(b, b, ridge)
	}
	for k, pair := range pairs {
		a, b, weight := pair.a.batch, pair.b.batch, pair.precision()
		normal.SetSym(a, a, normal.At(a, a)+weight)
		normal.SetSym(b, b, normal.At(b, b)+weight)
		normal.SetSym(a, b, normal.At(a, b)-weight)
		difference(own, k)
		vec.AddScaled(sums.RawRowView(a), sums.RawRowView(a), weight, own)
		vec.AddScaled(sums.RawRowView(b), sums.RawRowView(b), -weight, own)
	}
	var factor mat.Cholesky
	if !factor.Factorize(normal) || factor.SolveTo(sums, sums) != nil {
		return nil, errors.New("the batch effects cannot be found, for the values are too large; rescale the features")
	}
	return sums, nil
}

// comparisons pairs the dishes of each snapshot: each with the few largest, so that the work grows only as their number does.
func (d *Design) comparisons(points *mat.Dense) (pairs []*comparison) {
	for _, dishes := range d.snapshots {
		slices.SortStableFunc(dishes, func(a, b *dish) int { return cmp.Compare(len(b.rows), len(a.rows)) })
		partners, cells := min(len(dishes), tuned.AlignPartners), 0
		for i, own := range dishes {
			if own.takeSample(points, d.weights); i < partners {
				cells += len(own.rows)
			}
		}
		for i, a := range dishes[:partners] {
			for j := i + 1; j < len(dishes); j++ {
				b, all := dishes[j], cells
				if j >= partners {
					all += len(b.rows)
				}
				pairs = append(pairs, &comparison{a: a, b: b, share: float64(len(a.rows)+len(b.rows)) / float64(all)})
			}
		}
	}
	return pairs
}

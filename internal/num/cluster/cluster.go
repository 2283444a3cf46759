// Package cluster parts a cloud of points into groups.
package cluster

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// mostAxes is how many principal axes a cut may use. With more, some direction would show a valley by chance.
const mostAxes = 5

// Modes returns the rows of each group that a valley of density sets apart, from the largest. A cloud with one mode is one group.
// It cuts the cloud at its deepest valley along a straight line, and then each side again. Where it has no valley, a small
// group may still lie beyond a clear gap.
func Modes(ctx context.Context, points *mat.Dense, rng *rand.Rand) (groups [][]int, err error) {
	all := make([]int, points.RawMatrix().Rows)
	for i := range all {
		all[i] = i
	}
	for pending := [][]int{all}; len(pending) > 0; pending = pending[1:] {
		rows := pending[0]
		var sides [2][]int
		if len(rows) >= 2*fewestApart {
			if sides, err = cut(ctx, principal(cloud.Rows(points, rows)), rows, rng); err != nil {
				return nil, err
			}
		}
		if sides[0] == nil {
			groups = append(groups, rows)
		} else {
			pending = append(pending, sides[0], sides[1])
		}
	}
	return bySize(groups), ctx.Err()
}

func bySize(groups [][]int) [][]int {
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
	return groups
}

// principal returns the points along their widest axes.
func principal(points *mat.Dense) *mat.Dense {
	dim := points.RawMatrix().Cols
	var covariance mat.SymDense
	var eigen mat.EigenSym
	stat.CovarianceMatrix(&covariance, points, nil)
	if !eigen.Factorize(&covariance, true) {
		return points
	}
	var axes, projected mat.Dense
	eigen.VectorsTo(&axes) // from the narrowest
	projected.Mul(points, axes.Slice(0, dim, max(0, dim-mostAxes), dim))
	return &projected
}

// cut returns the rows on each side of the deepest valley, or else of the clearest gap, or nothing.
func cut(ctx context.Context, points *mat.Dense, rows []int, rng *rand.Rand) (sides [2][]int, err error) {
	const neighbours = 8
	radii, err := cloud.Gaps(ctx, points, points, slices.Repeat([]float64{1}, points.RawMatrix().Cols), neighbours)
	if err != nil {
		return sides, err
	}
	var lines [][]float64
	for _, direction := range directions(points, rng) {
		places := make([]float64, len(rows))
		for i := range places {
			places[i] = vec.Dot(direction, points.RawRowView(i))
		}
		if lines = append(lines, places); points.RawMatrix().Cols == 1 { // there is no other
			break
		}
	}
	dim := points.RawMatrix().Cols
	if sides = part(rows, lines, func(places []float64) valley { return deepestValley(places, radii, dim) }); sides[0] == nil {
		sides = part(rows, lines, func(places []float64) valley { return clearestGap(places, len(lines), dim) })
	}
	return sides, nil
}

// part returns the rows on each side of the deepest valley that is found along any line, or nothing. A line has the place of each row.
func part(rows []int, lines [][]float64, find func(places []float64) valley) (sides [2][]int) {
	var best valley
	for _, places := range lines {
		if v := find(places); v.depth > best.depth {
			best, sides = v, [2][]int{}
			for i, place := range places {
				if place < v.place {
					sides[0] = append(sides[0], rows[i])
				} else {
					sides[1] = append(sides[1], rows[i])
				}
			}
		}
	}
	return sides
}

// directions returns the lines to look along: the axes, and those between the centres of a few k-means clusterings.
func directions(points *mat.Dense, rng *rand.Rand) (all [][]float64) {
	dim := points.RawMatrix().Cols
	for j := range dim {
		all = append(all, make([]float64, dim))
		all[j][j] = 1
	}
	for _, count := range []int{2, 3, 6} {
		_, means, _ := lloyd(points, count, rng)
		for i, a := range means {
			for _, b := range means[:i] {
				all = append(all, make([]float64, dim))
				vec.Sub.Apply(all[len(all)-1], a, b)
			}
		}
	}
	return all
}

// Ends returns the two halves of a cloud that is drawn out towards both ends of its widest axis, as one is that has begun to part. For any
// other cloud it returns nil. The best cut along that axis explains 2/π of a Gaussian's variance, and here must explain plainly more.
func Ends(points *mat.Dense) [][]int {
	n := points.RawMatrix().Rows
	if n < 2*fewestInMode {
		return nil
	}
	axes := principal(points)
	places, order := mat.Col(nil, axes.RawMatrix().Cols-1, axes), make([]int, n)
	floats.AddConst(-stat.Mean(places, nil), places)
	floats.Argsort(places, order)
	best, below, most := 0, 0.0, max(0.72, 2/math.Pi+1/math.Sqrt(float64(n)))*vec.Dot(places, places)
	for i, place := range places[:n-fewestInMode] {
		below += place
		if between := below * below * float64(n) / float64((i+1)*(n-i-1)); i+1 >= fewestInMode && between > most {
			best, most = i+1, between
		}
	}
	if best == 0 {
		return nil
	}
	return bySize([][]int{order[:best], order[best:]})
}

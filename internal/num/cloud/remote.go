package cloud

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Remoteness returns, for each share, how far each point lies from the rest of its cloud: log(1 + D) less the median of that, where the
// ball of radius D about the point holds that share of the cloud, and at least one other point. D is in units of each feature's interdecile
// range, so that 1 + D is about the distance from the middle of the nearest part of the cloud, whatever its shape.
//
// Neighbours are sought in an even sample of at most so many points. A feature in which a quarter of them are tied, as sparse counts are,
// has no such unit, and is not read. The result is nil if no feature is left. It does not depend on the order of the rows.
func Remoteness(points *mat.Dense, most int, shares ...float64) [][]float64 {
	sample := Even(points, most, rand.New(rand.NewPCG(1, 1)))
	n, m := points.RawMatrix().Rows, len(sample)
	var features []int
	var units, known []float64
	for j := range points.RawMatrix().Cols {
		values := make([]float64, m)
		for i, row := range sample {
			values[i] = points.At(row, j)
		}
		sorted, tied := slices.Sorted(slices.Values(values)), false
		for i := m / 4; i < m && !tied; i++ {
			tied = sorted[i] == sorted[i-m/4]
		}
		if !tied {
			unit := 1 / (sorted[m-1-m/10] - sorted[m/10])
			vec.Affine(values, values, unit, 0)
			features, units, known = append(features, j), append(units, unit), append(known, values...)
		}
	}
	if features == nil {
		return nil
	}
	ranks, remoteness := make([]int, len(shares)), make([][]float64, len(shares))
	for s, share := range shares {
		ranks[s], remoteness[s] = min(max(1, int(share*float64(m))), m-1), make([]float64, n)
	}
	point, squares := make([]float64, len(features)), make([]float64, m)
	descending := Order(ranks)
	slices.Reverse(descending)
	for i := range n {
		for c, j := range features {
			point[c] = points.At(i, j) * units[c]
		}
		vec.SqDist(squares, point, known)
		nearest := squares
		for _, s := range descending {
			nearest = Least(nearest, ranks[s])
			remoteness[s][i] = math.Log1p(math.Sqrt(min(nearest[ranks[s]], math.MaxFloat64)))
		}
	}
	for _, values := range remoteness {
		vec.Affine(values, values, 1, -Least(slices.Clone(values), n/2)[n/2])
	}
	return remoteness
}

// Least reorders the values, and returns the k + 1 least, with the greatest of them last (Hoare's selection).
func Least(values []float64, k int) []float64 {
	for lo, hi := 0, len(values)-1; lo < hi; {
		pivot, i, j := values[k], lo, hi
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
	return values[:k+1]
}

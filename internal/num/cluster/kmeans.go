package cluster

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/centres"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// KMeans returns the rows of so many groups, from the largest: the tightest of several runs of Lloyd's algorithm. There are fewer if
// there are fewer distinct points.
func KMeans(points *mat.Dense, count int, rng *rand.Rand) (best [][]int) {
	const runs = 10
	least := math.Inf(1)
	for range runs {
		if groups, _, squares := lloyd(points, count, rng); squares < least {
			best, least = groups, squares
		}
	}
	return bySize(best)
}

// lloyd returns the groups of one run, their means, and the sum of the squared distances to those.
func lloyd(points *mat.Dense, count int, rng *rand.Rand) (groups [][]int, means [][]float64, squares float64) {
	const mostRounds = 30
	n, dim := points.Dims()
	means = slices.Collect(slices.Chunk(centres.Pick(cloud.Flat(points), dim, count, rng), dim))
	for range mostRounds {
		before, distances, columns := squares, make([]float64, len(means)), vec.Transposed(slices.Concat(means...), dim)
		groups, squares = make([][]int, len(means)), 0
		for i := range n {
			vec.SqDist(distances, points.RawRowView(i), columns)
			k := floats.MinIdx(distances)
			groups[k], squares = append(groups[k], i), squares+distances[k]
		}
		groups, means = slices.DeleteFunc(groups, func(rows []int) bool { return rows == nil }), nil
		for _, rows := range groups {
			means = append(means, cloud.Mean(cloud.Rows(points, rows)))
		}
		if math.Abs(squares-before) <= 1e-4*squares {
			break
		}
	}
	return groups, means, squares
}

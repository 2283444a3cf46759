// Package centres places the centres of radial basis functions among points.
package centres

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Pick returns at most count of the row-major points, by the seeding of k-means++ (Arthur and
// Vassilvitskii, 2007): each is drawn in proportion to its squared distance from those before it.
// It returns fewer if there are fewer distinct points.
func Pick(points []float64, dim, count int, rng *rand.Rand) (chosen []float64) {
	n, columns := len(points)/dim, vec.Transposed(points, dim)
	nearest, distance := slices.Repeat([]float64{math.Inf(1)}, n), make([]float64, n)
	for next := rng.IntN(n); len(chosen) < count*dim; {
		centre := points[next*dim:][:dim]
		chosen = append(chosen, centre...)
		vec.SqDist(distance, centre, columns)
		for i, d := range distance {
			nearest[i] = min(nearest[i], d)
		}
		total := vec.Sum(nearest)
		if total == 0 {
			break
		}
		next = vec.Locate(nearest, total*rng.Float64())
	}
	return chosen
}

package testkit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// AddBatchEffects gives each snapshot a random gain and then a random shift in each feature, in place. The shift's standard deviation is a
// share of the feature's spread over all snapshots, and the gain's is that of its logarithm. Each snapshot has its points row by row.
func AddBatchEffects(snapshots [][]float64, dim int, shift, gain float64, rng *rand.Rand) {
	all := slices.Concat(snapshots...)
	for j := range dim {
		var values []float64
		for i := j; i < len(all); i += dim {
			values = append(values, all[i])
		}
		spread := stat.StdDev(values, nil)
		for _, points := range snapshots {
			a, b := math.Exp(gain*rng.NormFloat64()), shift*spread*rng.NormFloat64()
			for i := j; i < len(points); i += dim {
				points[i] = a*points[i] + b
			}
		}
	}
}

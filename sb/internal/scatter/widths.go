package scatter

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// Widening measures noise without a coupling. Observed is the variance of each feature in the target beyond that of the source when the drift
// alone has carried it, and Expected is what the reference's noise adds. The ratio of their sums over intervals estimates that of the true σ²
// to the reference's. Both are weighted by Expected over the square of the whole variance, as in least squares.
func Widening(sde dynamics.SDE, times []float64, from, to datasets.Snapshot, rng *rand.Rand) (s Scatter, err error) {
	if min(from.Len(), to.Len()) < fewest {
		return s, nil
	}
	source := cloud.Rows(from.Points, cloud.Even(from.Points, mostPoints, rng))
	n, dim := source.Dims()
	copies := mostPoints / n
	ends, err := sde.Ends(cloud.Stack(slices.Repeat([]*mat.Dense{source}, 2*copies)...), times, rng)
	if err != nil {
		return s, err
	}
	s = Scatter{make([]float64, dim), make([]float64, dim)}
	for j := range dim {
		if sde.Absent.Has(j) {
			continue
		}
		// By the law of total variance, over the paths that share a start.
		values, means, own, added := mat.Col(nil, j, ends), make([]float64, n), make([]float64, 2*copies), 0.0
		for i := range means {
			for c := range own {
				own[c] = values[c*n+i]
			}
			mean, variance := stat.MeanVariance(own, nil)
			means[i], added = mean, added+variance/float64(n)
		}
		carried, observed := stat.Variance(means, nil)-added/float64(len(own)), stat.Variance(mat.Col(nil, j, to.Points), nil)
		if whole := carried + added + observed; whole > 0 {
			weight := added / (whole * whole)
			s.Observed[j], s.Expected[j] = weight*(observed-carried), weight*added
		}
	}
	return s, nil
}

// ByWidths returns the σ under which the Widening of all intervals would be the expected one. It is zero where they show none.
func ByWidths(sigma []float64, intervals []Scatter, perFeature bool) []float64 {
	observed, expected, _ := total(intervals, len(sigma), perFeature)
	next := make([]float64, len(sigma))
	for j, s := range sigma {
		if observed[j] > 0 && expected[j] > 0 {
			next[j] = s * math.Sqrt(observed[j]/expected[j])
		}
	}
	return next
}

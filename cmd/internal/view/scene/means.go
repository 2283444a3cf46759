package scene

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// MeanLevel is the chance that the interval of an ObservedMean holds the mean of the population.
const MeanLevel = 0.9

// ObservedMean is the mean of a snapshot in each of a scene's features. It is zero in a hidden one.
type ObservedMean struct {
	Values []float64
	// Margins are half the width of each interval. They are nil if the snapshot cannot give any.
	Margins []float64
}

// MeanOf returns the mean of the snapshot that some dots are from. For a fitted one, it takes all observations, with their weights and
// batches. A run keeps only a sample of a held-out one, without its batches, so that has no interval in a study with replicates.
func (s *Scene) MeanOf(dots []Dot) (mean ObservedMean) {
	var (
		column  func(j int) []float64
		shares  []float64
		batches []string
	)
	if dots[0].HeldOut {
		shares = slices.Repeat([]float64{1 / float64(len(dots))}, len(dots))
		column = func(j int) (values []float64) {
			for _, dot := range dots {
				values = append(values, dot.Point[j])
			}
			return values
		}
	} else {
		snapshot := s.Model.Data.Snapshots[dots[0].Snapshot]
		shares, batches = snapshot.Shares(), snapshot.Batches
		column = func(j int) []float64 { return mat.Col(nil, s.columns[j], snapshot.Points) }
	}
	mean = ObservedMean{make([]float64, len(s.Features)), make([]float64, len(s.Features))}
	for j, f := range s.Features {
		if !f.Hidden {
			mean.Values[j], mean.Margins[j] = meanAndMargin(column(j), shares, batches)
		}
	}
	if !vec.Finite(mean.Margins) || (dots[0].HeldOut && s.Model.Data.BatchNames() != nil) {
		mean.Margins = nil
	}
	return mean
}

// meanAndMargin returns Student's interval, with the batch as its unit if there are several, but never narrower than that of the observations.
func meanAndMargin(values, shares []float64, batches []string) (mean, margin float64) {
	mean = stat.Mean(values, shares)
	pulls := make([]float64, len(values))
	for i, v := range values {
		pulls[i] = shares[i] * (v - mean)
	}
	margin = marginOf(pulls, shares)
	var batchPulls, batchShares []float64
	places := map[string]int{}
	for i, name := range batches {
		if _, known := places[name]; !known {
			places[name], batchPulls, batchShares = len(places), append(batchPulls, 0), append(batchShares, 0)
		}
		batchPulls[places[name]] += pulls[i]
		batchShares[places[name]] += shares[i]
	}
	if len(places) > 1 {
		margin = max(margin, marginOf(batchPulls, batchShares))
	}
	return mean, margin
}

// marginOf takes independent units, each with its share of the weight and its pull, which is that share times its distance from the mean.
// It returns NaN if one unit has all the weight.
func marginOf(pulls, shares []float64) float64 {
	units := 1 / vec.Dot(shares, shares) // the effective number
	if units < 1+1e-9 {
		return math.NaN()
	}
	quantile := distuv.StudentsT{Sigma: 1, Nu: max(units-1, 1)}.Quantile((1 + MeanLevel) / 2)
	return quantile * math.Sqrt(vec.Dot(pulls, pulls)*units/(units-1))
}

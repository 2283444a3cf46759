package scene

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/fate"
)

// ObservedMean is the mean of a snapshot in each of a scene's features. It is zero in a hidden one.
type ObservedMean struct {
	Values []float64
	// Margins are half the width of each interval, at fate.Level. They are nil if the snapshot cannot give any.
	Margins []float64
}

// MeanOf returns the mean of the snapshot that some dots are from. For a fitted one, it takes the Sampled ones, with their weights and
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
		snapshot := s.Sampled().Snapshots[dots[0].Snapshot]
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

// meanAndMargin returns the wider side of the interval that a trend would have, or NaN for fewer than two observations.
func meanAndMargin(values, shares []float64, batches []string) (mean, margin float64) {
	snapshot := datasets.Snapshot{Points: mat.NewDense(len(values), 1, values), Weights: shares, Batches: batches}
	trends, err := fate.MeanTrends(&datasets.Data{Snapshots: []datasets.Snapshot{snapshot}})(0)
	if err != nil || len(trends) == 0 || trends[0].Observations[0] < 2 {
		return vec.Dot(values, shares), math.NaN()
	}
	mean, interval := trends[0].Means[0], trends[0].Intervals[0]
	return mean, max(mean-interval.Low, interval.High-mean)
}

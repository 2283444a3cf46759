package eval

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
)

// mostMeans is the number of features above which a score has no Means.
const mostMeans = 12

// Means are those of a snapshot and of its prediction, by feature.
type Means struct {
	ObservedMean  map[string]float64 `json:"observed_mean"`
	PredictedMean map[string]float64 `json:"predicted_mean"`
	// RelativeError is |predicted − observed| / observed, for each feature that is an amount: its mean is positive, and no observation
	// in the snapshot is negative.
	RelativeError map[string]float64 `json:"relative_error,omitempty"`
}

// meansOf returns nil for too many features.
func meansOf(features []string, s datasets.Snapshot, predicted *mat.Dense) *Means {
	if len(features) > mostMeans {
		return nil
	}
	means := &Means{map[string]float64{}, map[string]float64{}, map[string]float64{}}
	for j, name := range features {
		values := mat.Col(nil, j, s.Points)
		observed, own := stat.Mean(values, s.Weights), stat.Mean(mat.Col(nil, j, predicted), nil)
		means.ObservedMean[name], means.PredictedMean[name] = observed, own
		if share := math.Abs(own-observed) / observed; observed > 0 && slices.Min(values) >= 0 && !math.IsInf(share, 0) {
			means.RelativeError[name] = share
		}
	}
	return means
}

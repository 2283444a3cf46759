package eval

import (
	"maps"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// SnapshotMean is all that a dose response needs of a snapshot. It is small enough to save with a run.
type SnapshotMean struct {
	Time      float64            `json:"time"`
	Inputs    map[string]float64 `json:"inputs"`
	Group     string             `json:"group,omitempty"`
	Knockouts []string           `json:"knockouts,omitempty"`
	Mean      []float64          `json:"mean"`   // of each feature
	Spread    []float64          `json:"spread"` // and its standard deviation
	// Particles and Batches are the effective numbers of those, which are less if their weights are unequal.
	Particles float64 `json:"particles"`
	Batches   float64 `json:"batches"`
}

// MeanOf sums up a snapshot of checked data.
func MeanOf(s datasets.Snapshot) SnapshotMean {
	weights, batches := slices.Repeat([]float64{1}, s.Len()), map[string]float64{}
	copy(weights, s.Weights)
	vec.Affine(weights, weights, 1/vec.Sum(weights), 0)
	own := SnapshotMean{Time: s.Time, Inputs: s.Inputs, Group: s.Group, Knockouts: s.Knockouts, Particles: 1 / vec.Dot(weights, weights), Batches: 1}
	for i, name := range s.Batches {
		batches[name] += weights[i]
	}
	if shares := slices.Sorted(maps.Values(batches)); shares != nil {
		own.Batches = 1 / vec.Dot(shares, shares)
	}
	dim := s.Points.RawMatrix().Cols
	own.Mean, own.Spread = s.Mean(), make([]float64, dim)
	for i, weight := range weights {
		for j, v := range s.Points.RawRowView(i) {
			own.Spread[j] += weight * square(v-own.Mean[j])
		}
	}
	for j, variance := range own.Spread {
		own.Spread[j] = math.Sqrt(variance * own.Particles / max(own.Particles-1, 1))
	}
	return own
}

// variance returns that of the mean of feature j, from sampling and from batch effects, which may be nil.
func (s SnapshotMean) variance(j int, b *families.BatchEffect) float64 {
	return s.Spread[j]*s.Spread[j]/s.Particles + s.batchVariance(j, b)
}

func (s SnapshotMean) batchVariance(j int, b *families.BatchEffect) float64 {
	if b == nil {
		return 0
	}
	of := func(shift, gain float64) float64 {
		if !b.Positive[j] {
			gain = 0
		}
		return square(shift*b.Spread[j]) + square(gain*s.Mean[j])
	}
	if !b.Replicated { // replicates that agree have one effect
		return of(b.Shift, b.Gain) + of(b.SharedShift, b.SharedGain)/s.Batches
	}
	return (of(b.Shift, b.Gain) + of(b.SharedShift, b.SharedGain)) / s.Batches
}

func square(v float64) float64 { return v * v }

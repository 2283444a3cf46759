package sb

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// trialOf returns the task of a trial: a quick fit of one family to a sample of the true states, such as a part of a blend.
// It inherits the options. It has only a share of the rounds, and if there are warm ones, it has no others.
func (t Task) trialOf(family families.Family, sample *datasets.Data) Task {
	own := Task{Data: sample, Solver: t.Solver, Options: t.Options, trial: true}
	if starter, ok := t.Solver.(WarmStarter); ok && starter.WarmStart() != nil && !t.NoWarmRounds {
		own.Solver = starter.WarmStart()
	}
	own.Family, own.From, own.Hooks = family, nil, Hooks{}
	own.ObservationNoise, own.EstimateObservationNoise = nil, false
	own.SigmaPerFeature = t.SigmaPerFeature || survey.HasMixedUnits(t.series.data) // one σ could not serve all features
	most := tuned.PartRounds
	if sample.Dim() > MostSearchedFeatures {
		most = tuned.WidePartRounds
	}
	own.Rounds = min(t.mostRounds(), max(most, t.mostRounds()/(tuned.Rounds/most)))
	return own
}

// trialSample returns the particles of the trials. Each snapshot is moved to the mean of the whole one, because the path of the mean is
// what a fit most depends on.
func trialSample(all, support *datasets.Data, seed uint64) *datasets.Data {
	points := max(tuned.PartLeastPoints, min(tuned.PartMostPoints, tuned.PartPoints/len(all.Snapshots)))
	sample := newSupport(support, points, noiseFor(seed, forTrials)).of(support)
	for k, own := range sample.Snapshots {
		whole, shift := all.Snapshots[k], make([]float64, all.Dim())
		if own.Len() == whole.Len() {
			continue
		}
		for j := range shift {
			shift[j] = stat.Mean(mat.Col(nil, j, whole.Points), whole.Weights) - stat.Mean(mat.Col(nil, j, own.Points), own.Weights)
		}
		for i := range own.Len() {
			vec.Add.Apply(own.Points.RawRowView(i), own.Points.RawRowView(i), shift)
		}
	}
	return sample
}

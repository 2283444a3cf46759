package sb

import (
	"errors"
	"io/fs"

	"github.com/sbirr/sbirr/families"
)

// savedOptions is options.json. The family, the seed and the penalty of an unbalanced fit are in the manifest.
type savedOptions struct {
	Sigma                    float64           `json:"sigma,omitempty"`
	FeatureSigma             []float64         `json:"feature_sigma,omitempty"`
	SigmaPerFeature          bool              `json:"sigma_per_feature,omitempty"`
	ObservationNoise         []float64         `json:"observation_noise,omitempty"`
	EstimateObservationNoise bool              `json:"estimate_observation_noise,omitempty"`
	Dt                       float64           `json:"dt,omitempty"`
	Rounds                   int               `json:"rounds,omitempty"`
	Tolerance                float64           `json:"tolerance,omitempty"`
	Starts                   int               `json:"starts,omitempty"`
	MaxPoints                int               `json:"max_points,omitempty"`
	NoWarmRounds             bool              `json:"no_warm_rounds,omitempty"`
	FixedRounds              bool              `json:"fixed_rounds,omitempty"`
	WholeTrajectories        bool              `json:"whole_trajectories,omitempty"`
	Training                 families.Training `json:"training,omitzero"`
}

func saveOptions(o Options) savedOptions {
	return savedOptions{
		Sigma: o.Sigma, FeatureSigma: o.FeatureSigma, SigmaPerFeature: o.SigmaPerFeature,
		Dt: o.Dt, Rounds: o.Rounds, Tolerance: o.Tolerance, Starts: o.Starts, MaxPoints: o.MaxPoints,
		NoWarmRounds: o.NoWarmRounds, FixedRounds: o.FixedRounds, WholeTrajectories: o.WholeTrajectories,
		ObservationNoise: o.ObservationNoise, EstimateObservationNoise: o.EstimateObservationNoise, Training: families.TrainingOf(o.Train),
	}
}

// options returns the options of a model that is otherwise loaded.
func (a archive) options(m *Model) (Options, error) {
	var s savedOptions
	if err := a.decode(optionsName, &s); errors.Is(err, fs.ErrNotExist) {
		s = impliedOptions(m)
	} else if err != nil {
		return Options{}, err
	}
	training, err := s.Training.Options()
	return Options{
		Family: m.Family, Seed: m.Seed, Unbalanced: m.Unbalanced,
		Sigma: s.Sigma, FeatureSigma: s.FeatureSigma, SigmaPerFeature: s.SigmaPerFeature,
		Dt: s.Dt, Rounds: s.Rounds, Tolerance: s.Tolerance, Starts: s.Starts, MaxPoints: s.MaxPoints,
		NoWarmRounds: s.NoWarmRounds, FixedRounds: s.FixedRounds, WholeTrajectories: s.WholeTrajectories,
		ObservationNoise: s.ObservationNoise, EstimateObservationNoise: s.EstimateObservationNoise, Train: training,
	}, err
}

// impliedOptions is what a model without options.json shows of them. Its σ counts as given.
func impliedOptions(m *Model) savedOptions {
	s := savedOptions{FeatureSigma: m.Sigma, Dt: m.Dt, Rounds: m.Rounds, Tolerance: m.Tolerance}
	for _, rows := range m.support {
		s.MaxPoints = max(s.MaxPoints, len(rows))
	}
	return s
}

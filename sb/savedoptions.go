package sb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/internal/archive"
)

// savedOptions is options.json. The family, the seed and the penalty of an unbalanced fit are in the manifest.
type savedOptions struct {
	Estimator                *part             `json:"estimator,omitempty"`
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
	Sampling                 Sampling          `json:"sampling,omitempty"`
	NoWarmRounds             bool              `json:"no_warm_rounds,omitempty"`
	FixedRounds              bool              `json:"fixed_rounds,omitempty"`
	WholeTrajectories        bool              `json:"whole_trajectories,omitempty"`
	Training                 families.Training `json:"training,omitzero"`
}

func saveOptions(o Options) (s savedOptions, err error) {
	s = savedOptions{
		Sigma: o.Sigma, FeatureSigma: o.FeatureSigma, SigmaPerFeature: o.SigmaPerFeature,
		Dt: o.Dt, Rounds: o.Rounds, Tolerance: o.Tolerance, Starts: o.Starts, MaxPoints: o.MaxPoints, Sampling: o.Sampling,
		NoWarmRounds: o.NoWarmRounds, FixedRounds: o.FixedRounds, WholeTrajectories: o.WholeTrajectories,
		ObservationNoise: o.ObservationNoise, EstimateObservationNoise: o.EstimateObservationNoise, Training: families.TrainingOf(o.Train),
	}
	switch e := o.Estimator.(type) {
	case nil:
	case unregistered:
		s.Estimator = &e.saved
	default:
		s.Estimator = &part{}
		*s.Estimator, err = newPart(e)
	}
	return s, err
}

// unregistered stands for the estimator of a loaded model that this program does not have. The model is whole, but cannot be fitted again.
type unregistered struct {
	saved part
	err   error
}

func (u unregistered) Name() string    { return u.saved.Name }
func (unregistered) Takes() Capability { return everything }

func (u unregistered) Estimate(context.Context, Task) (Estimate, error) {
	return Estimate{}, fmt.Errorf("%w; fit it again with the program that made the run", u.err)
}

// readOptions returns the options of a model that is otherwise loaded.
func readOptions(files archive.Reader, m *Model, registry Registry) (Options, error) {
	var s savedOptions
	if err := files.Decode(optionsName, &s); errors.Is(err, fs.ErrNotExist) {
		s = impliedOptions(m)
	} else if err != nil {
		return Options{}, err
	}
	var estimator Estimator
	if s.Estimator != nil {
		var err error
		if estimator, err = decodePart(*s.Estimator, registry.Estimator); err != nil {
			estimator = unregistered{*s.Estimator, err}
		}
	}
	training, err := s.Training.Options()
	return Options{
		Family: m.Family, Estimator: estimator, Seed: m.Seed, Unbalanced: m.Unbalanced,
		Sigma: s.Sigma, FeatureSigma: s.FeatureSigma, SigmaPerFeature: s.SigmaPerFeature,
		Dt: s.Dt, Rounds: s.Rounds, Tolerance: s.Tolerance, Starts: s.Starts, MaxPoints: s.MaxPoints, Sampling: s.Sampling,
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

package run

import (
	"io"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/jsonout"
	"github.com/sbirr/sbirr/internal/score"
	"github.com/sbirr/sbirr/internal/vec"
	"github.com/sbirr/sbirr/sb"
)

// Summary is summary.json. Its fields are a promise to users' scripts: add to them, but change none.
type Summary struct {
	FormatVersion int                `json:"format_version"`
	Family        string             `json:"family"`
	Solver        string             `json:"solver"`
	Parameters    map[string]float64 `json:"parameters"`
	Sigma         float64            `json:"sigma"` // the root mean square, if the features have their own
	FeatureSigma  []float64          `json:"feature_sigma"`
	Objective     []float64          `json:"objective"`
	KeptRound     int                `json:"kept_round"`
	Converged     bool               `json:"converged"`
	Stop          sb.Stop            `json:"stop"`
	Warnings      []string           `json:"warnings"`
	Features      []string           `json:"features"`
	Snapshots     []Snapshot         `json:"snapshots"`
	HeldOut       []HeldOut          `json:"held_out"`
	Settings      Settings           `json:"settings"`
}

// Snapshot is one of those that the model was fitted to.
type Snapshot struct {
	Time    float64 `json:"time"`
	Count   int     `json:"count"`
	Support int     `json:"support"` // how many of them the bridges were solved between
}

// HeldOut is the score at a time that the fit did not see.
type HeldOut struct {
	score.Row
	BrownianW2 float64 `json:"brownian_w2"`
}

// Settings are all that went into a fit, with the defaults filled in.
type Settings struct {
	Data           string                 `json:"data"`
	Files          []string               `json:"files,omitempty"` // of which Data is the first
	Preprocessing  datasets.Preprocessing `json:"preprocessing"`
	TimeColumn     string                 `json:"time_column,omitempty"`
	Recipe         string                 `json:"recipe,omitempty"`
	Holdout        []float64              `json:"holdout"`
	Family         string                 `json:"family"`
	FamilySettings families.Family        `json:"family_settings"`
	Solver         string                 `json:"solver"`
	SolverSettings sb.Solver              `json:"solver_settings"`
	Training       *Training              `json:"training,omitempty"`
	Sigma          float64                `json:"sigma"`
	SigmaEstimated bool                   `json:"sigma_estimated"`
	Dt             float64                `json:"dt"`
	Rounds         int                    `json:"rounds"`
	Tolerance      float64                `json:"tolerance"`
	MaxPoints      int                    `json:"max_points"`
	NoWarmRounds   bool                   `json:"no_warm_rounds"`
	Seed           uint64                 `json:"seed"`
	Threads        int                    `json:"threads"`
}

// Training is the settings of a second projection that goes through the training loop.
type Training struct {
	Optimizer    string  `json:"optimizer,omitempty"`
	LearningRate float64 `json:"learning_rate,omitempty"`
	BatchSize    int     `json:"batch_size,omitempty"`
	Steps        int     `json:"steps,omitempty"`
	Schedule     string  `json:"schedule,omitempty"`
	WeightDecay  float64 `json:"weight_decay,omitempty"`
	Clip         float64 `json:"clip,omitempty"`
	Patience     int     `json:"patience,omitempty"`
}

// Summarise describes a model. It completes the settings with those that the model knows.
func Summarise(m *sb.Model, settings Settings, notes []string) *Summary {
	s := &Summary{
		FormatVersion: sb.FormatVersion, Family: m.Family.Name(), Solver: m.Solver.Name(), Parameters: map[string]float64{},
		Sigma: m.Sigma[0], FeatureSigma: m.Sigma, Objective: m.Objective, KeptRound: m.Round, Converged: m.Converged, Stop: m.Stop,
		Warnings: append([]string{}, slices.Concat(notes, m.Warnings)...), Features: m.Data.Names(), HeldOut: []HeldOut{},
	}
	if slices.Min(m.Sigma) != slices.Max(m.Sigma) {
		s.Sigma = math.Sqrt(vec.Dot(m.Sigma, m.Sigma) / float64(len(m.Sigma)))
	}
	for _, v := range m.Parameters() {
		s.Parameters[v.Name] = v.Value
	}
	for i, snapshot := range m.Data.Snapshots {
		s.Snapshots = append(s.Snapshots, Snapshot{snapshot.Time, snapshot.Len(), len(m.Support(i))})
	}
	settings.Family, settings.Solver = settings.FamilySettings.Name(), settings.SolverSettings.Name()
	settings.Sigma, settings.Dt, settings.Rounds, settings.Tolerance, settings.Seed = s.Sigma, m.Dt, m.Rounds, m.Tolerance, m.Seed
	s.Settings = settings
	return s
}

// Write writes the summary as JSON.
func (s *Summary) Write(w io.Writer) error {
	return jsonout.Write(w, s)
}

package run

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/cmd/internal/store/verdict"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// Summary is summary.json. Its fields are a promise to users' scripts: add to them, but change none.
type Summary struct {
	FormatVersion int                `json:"format_version"`
	Verdict       *verdict.Verdict   `json:"verdict,omitempty"` // nil in the runs of earlier releases; see Judge
	Family        string             `json:"family"`
	Estimator     string             `json:"estimator,omitempty"` // those that ran; see sb.Outcome
	Solver        string             `json:"solver"`
	Parameters    map[string]float64 `json:"parameters"`
	// StandardErrors are those of a matched law's Parameters.
	StandardErrors map[string]float64 `json:"standard_errors,omitempty"`
	Sigma          float64            `json:"sigma"` // the root mean square, if the features have their own
	FeatureSigma   []float64          `json:"feature_sigma"`
	SigmaAssumed   bool               `json:"sigma_assumed,omitempty"`
	Measurement
	Conditions  []string              `json:"conditions,omitempty"`
	Differences map[string]Difference `json:"differences,omitempty"`
	Objective   []float64             `json:"objective"`
	KeptRound   int                   `json:"kept_round"`
	Bridges     []sb.BridgeReport     `json:"bridges,omitempty"`
	Converged   bool                  `json:"converged"`
	Stop        sb.Stop               `json:"stop"`
	Warnings    []string              `json:"warnings"`
	Features    []string              `json:"features"`
	Snapshots   []Snapshot            `json:"snapshots"`
	HeldOut     []eval.HeldOutScore   `json:"held_out"`
	Comparison  *eval.Comparison      `json:"comparison,omitempty"`
	Choice      *sb.Choice            `json:"choice,omitempty"`
	Blend       []sb.BlendPart        `json:"blend,omitempty"`
	Reweighting *sb.Reweighting       `json:"reweighting,omitempty"`
	Jump        *sb.Jump              `json:"jump,omitempty"`
	Lineage     *sb.Lineage           `json:"lineage,omitempty"`
	StandsStill bool                  `json:"forecast_stands_still,omitempty"`
	LawCheck    *families.LawCheck    `json:"law_check,omitempty"`
	// HeldOutConditions has the means of each condition that was held out whole.
	HeldOutConditions []eval.ConditionScore `json:"held_out_conditions,omitempty"`
	*Discovery
	Optima       []sb.Optimum `json:"optima,omitempty"`
	Undetermined []string     `json:"undetermined,omitempty"`
	*eval.Uncertainty
	Truth       map[string]float64 `json:"truth,omitempty"` // of a demo
	Settings    Settings           `json:"settings"`
	Command     string             `json:"command,omitempty"`
	Files       []string           `json:"files,omitempty"`
	Fingerprint *Fingerprint       `json:"fingerprint,omitempty"`
}

// Snapshot is one of those that the model was fitted to.
type Snapshot struct {
	Condition string  `json:"condition,omitempty"`
	Time      float64 `json:"time"`
	Count     int     `json:"count"`
	Support   int     `json:"support"` // how many of them the bridges were solved between
	// SharedFrom names the conditions whose rows these are, if they are a copy.
	SharedFrom []string `json:"shared_from,omitempty"`
	Knockouts  []string `json:"knockouts,omitempty"` // the features that its condition lacks
}

// Settings are all that went into a fit, with the defaults filled in.
type Settings struct {
	Data                      string                 `json:"data"`
	Files                     []string               `json:"files,omitempty"` // of which Data is the first
	Preprocessing             datasets.Preprocessing `json:"preprocessing"`
	TimeColumn                string                 `json:"time_column,omitempty"`
	ConditionColumn           string                 `json:"condition_column,omitempty"`
	KnockoutColumn            string                 `json:"knockout_column,omitempty"`
	BatchColumn               string                 `json:"batch_column,omitempty"`
	CloneColumn               string                 `json:"clone_column,omitempty"`
	Recipe                    string                 `json:"recipe,omitempty"`
	Holdout                   []float64              `json:"holdout"` // the times that are held out of every condition
	HoldoutConditions         []string               `json:"holdout_conditions,omitempty"`
	Family                    string                 `json:"family"`
	FamilySettings            any                    `json:"family_settings"`
	Regulators                string                 `json:"regulators,omitempty"` // as given; FamilySettings has what it allows
	Estimator                 string                 `json:"estimator,omitempty"`  // as asked for
	Solver                    string                 `json:"solver"`
	SolverSettings            any                    `json:"solver_settings"`
	Training                  *families.Training     `json:"training,omitempty"`
	Sigma                     float64                `json:"sigma"`
	SigmaEstimated            bool                   `json:"sigma_estimated"`
	SigmaPerFeature           bool                   `json:"sigma_per_feature,omitempty"`
	ObservationNoiseEstimated bool                   `json:"observation_noise_estimated,omitempty"`
	Starts                    int                    `json:"starts,omitempty"`
	Sampling                  sb.Sampling            `json:"sampling,omitempty"`
	Unbalanced                float64                `json:"unbalanced,omitempty"`
	Dt                        float64                `json:"dt"`
	Rounds                    int                    `json:"rounds"`
	Tolerance                 float64                `json:"tolerance"`
	MaxPoints                 int                    `json:"max_points"`
	NoWarmRounds              bool                   `json:"no_warm_rounds"`
	Seed                      uint64                 `json:"seed"`
	Threads                   int                    `json:"threads"`
}

// Summarise describes a model. It completes the settings with those that the model knows.
func Summarise(m *sb.Model, settings Settings, notes []string) *Summary {
	s := &Summary{
		FormatVersion: sb.FormatVersion, Family: m.Family.Name(), Estimator: m.Estimator, Solver: m.Solver.Name(), Parameters: map[string]float64{},
		Sigma: overall(m.Sigma[:m.Data.Dim()]), FeatureSigma: m.Sigma[:m.Data.Dim()],
		Measurement: measurementOf(m), Conditions: m.Data.Conditions(), Differences: differencesOf(m),
		Objective: m.Objective, KeptRound: m.Round, Bridges: m.Bridges(), Converged: m.Converged, Stop: m.Stop,
		Warnings: append([]string{}, slices.Concat(notes, m.Warnings)...), Features: m.Data.Names(), HeldOut: []eval.HeldOutScore{},
		Optima: m.Optima, Choice: m.Choice, Blend: m.Blend, StandsStill: m.StandsStill, StandardErrors: m.StandardErrors(), SigmaAssumed: m.SigmaAssumed,
		Reweighting: m.Reweighting, Lineage: m.Lineage,
	}
	for _, v := range m.Parameters() {
		s.Parameters[v.Name] = v.Value
	}
	s.Discovery = discoveryOf(m)
	for i, snapshot := range m.Data.Snapshots {
		s.Snapshots = append(s.Snapshots, Snapshot{snapshot.Condition, snapshot.Time, snapshot.Len(), len(m.Support(i)), snapshot.SharedFrom, snapshot.Knockouts})
	}
	settings.Sigma, settings.Dt, settings.Rounds, settings.Tolerance, settings.Seed = s.Sigma, m.Dt, m.Rounds, m.Tolerance, m.Seed
	settings.Unbalanced, settings.Sampling = m.Unbalanced, m.Options.Sampling
	if m.Stop == sb.WeakForm && settings.Training != nil && m.Options.Train.Optimizer == nil { // the settings were those of the rounds
		settings.FamilySettings = families.WithDefaults(families.WithoutDepartures(m.Family), len(m.Data.Intervals()))
		settings.Training = &families.Training{Optimizer: "lbfgs", Precision: cmp.Or(settings.Training.Precision, autodiff.Float32)}
	}
	s.Settings = settings
	return s
}

// Judge gives a summary its verdict, unless it has one. The model must be its own, and the checks must be in.
func (s *Summary) Judge(m *sb.Model) {
	if s.Verdict != nil {
		return
	}
	evidence := verdict.Evidence{
		Model: m, HeldOut: s.HeldOut, LawCheck: s.LawCheck, Undetermined: s.Undetermined, Jump: s.Jump, Cells: WordsFor(m.Data, s.Settings.Data).Cells,
	}
	if len(s.HeldOutTimes()) > 0 && !s.HasEnergy() {
		evidence.HeldOut = nil
	}
	s.Verdict = verdict.Of(evidence)
}

// overall returns the one size that all features have, or else their root mean square.
func overall(sizes []float64) float64 {
	if slices.Min(sizes) == slices.Max(sizes) {
		return sizes[0]
	}
	return math.Sqrt(vec.Dot(sizes, sizes) / float64(len(sizes)))
}

// SigmaSource says where σ came from.
func (s *Summary) SigmaSource() string {
	if len(s.OwnNoise) > 0 && !slices.ContainsFunc(s.Features, func(name string) bool { return !slices.Contains(s.OwnNoise, name) }) {
		return typical
	}
	return s.plainSigmaSource()
}

func (s *Summary) plainSigmaSource() string {
	if s.SigmaAssumed {
		return "assumed; the snapshots do not determine it"
	}
	return source(s.Settings.SigmaEstimated)
}

// StandardError spells that of a parameter, or returns "fixed" for a value that was not fitted.
func (s *Summary) StandardError(parameter string) string {
	if s.StandardErrors[parameter] == 0 {
		return "fixed"
	}
	return strconv.FormatFloat(s.StandardErrors[parameter], 'g', 2, 64)
}

// Fitted spells the value of a parameter, with four digits or as many as resolve its standard error.
func (s *Summary) Fitted(v families.Value) string {
	digits := 4.0
	if standardError := s.StandardErrors[v.Name]; standardError > 0 && v.Value != 0 {
		digits = min(max(digits, math.Floor(math.Log10(math.Abs(v.Value)))-math.Floor(math.Log10(standardError))+1), 15)
	}
	return strconv.FormatFloat(v.Value, 'g', int(digits), 64)
}

// Write writes the summary as JSON.
func (s *Summary) Write(w io.Writer) error {
	return jsonfile.Write(w, s)
}

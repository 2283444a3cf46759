package run

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/explain"
)

// Measurement is how the snapshots fall short of the whole state under a constant noise. It is empty if they do not.
type Measurement struct {
	ObservationNoise        *float64  `json:"observation_noise,omitempty"` // the root mean square, if the features have their own
	FeatureObservationNoise []float64 `json:"feature_observation_noise,omitempty"`
	// PossibleObservationNoise is set if none could be shown: about the most that fits as well.
	PossibleObservationNoise float64  `json:"possible_observation_noise,omitempty"`
	Hidden                   []Hidden `json:"hidden,omitempty"`
	// OwnNoise names the variables whose noise is in the equations. Their sigma is a typical size of that.
	OwnNoise []string `json:"own_noise,omitempty"`
	// UndeterminedSigma names the variables whose sigma the data does not determine.
	UndeterminedSigma []string `json:"undetermined_sigma,omitempty"`
	// OwnError names the features whose measurement error is in the equations. Their observation noise is a typical size of that.
	OwnError []string `json:"own_error,omitempty"`
	// Observed names the features that are functions of the states.
	Observed []string `json:"observed,omitempty"`
	// PerParticle has the distribution of each value that differs between particles: "log-normal" or "normal".
	PerParticle map[string]string `json:"per_particle,omitempty"`
	// BatchEffect is the Size of the BatchModel, or zero if a matched law has shown none. It is nil if none was tested for.
	BatchEffect *float64              `json:"batch_effect,omitempty"`
	BatchModel  *families.BatchEffect `json:"batch_model,omitempty"`
}

// Hidden is a variable without a column.
type Hidden struct {
	Name        string  `json:"name"`
	Sigma       float64 `json:"sigma"`
	StartSpread float64 `json:"start_spread"`
}

func measurementOf(m *sb.Model) (own Measurement) {
	if m.ObservationNoise != nil {
		own.ObservationNoise, own.FeatureObservationNoise = new(overall(m.ObservationNoise)), m.ObservationNoise
	}
	if m.PossibleError != nil {
		own.PossibleObservationNoise = overall(m.PossibleError)
	}
	if own.BatchModel = m.BatchEffect; m.BatchEffect != nil {
		own.BatchEffect = &m.BatchEffect.Size
	} else if m.Match != nil && !m.Match.TooManyBatchEffects {
		own.BatchEffect = new(0.0)
	}
	variables, dim := m.Variables(), m.Data.Dim()
	own.UndeterminedSigma = m.UndeterminedSigma()
	for k, h := range families.HiddenOf(m.Family) {
		if h.Constant || explain.IsNetwork(m) { // a protein only follows its gene, and has no noise or start to report
			continue
		}
		own.Hidden = append(own.Hidden, Hidden{Name: h.Name, Sigma: m.Sigma[dim+k]})
		if m.Simulated() && m.Match != nil && k < len(m.Match.Latent.HiddenSpread) {
			own.Hidden[len(own.Hidden)-1].StartSpread = m.Match.Latent.HiddenSpread[k]
		}
	}
	derived, constant := families.DerivedOf(m.Family), dim+len(own.Hidden)
	for _, j := range families.NoisyOf(m.Family) {
		if slices.Contains(derived, j) && j < dim {
			own.Observed = append(own.Observed, variables[j])
		} else if j < constant {
			own.OwnNoise = append(own.OwnNoise, variables[j])
		}
	}
	for _, j := range families.ErringOf(m.Family) {
		own.OwnError = append(own.OwnError, variables[j])
	}
	for _, d := range families.PerParticle(m.Family) {
		if own.PerParticle == nil {
			own.PerParticle = map[string]string{}
		}
		own.PerParticle[d.Name] = map[bool]string{true: "log-normal", false: "normal"}[d.LogNormal]
	}
	return own
}

// HasObservationNoise reports whether there is any, so that the held-out scores have it added.
func (m Measurement) HasObservationNoise() bool {
	return m.ObservationNoise != nil && *m.ObservationNoise > 0
}

// ParticleRole says what a parameter is to the distribution of a value that differs between particles, or returns "".
func (m Measurement) ParticleRole(parameter string) string {
	if kind, ok := m.PerParticle[parameter]; ok {
		return "median of the particles, which are " + kind
	}
	name, isSpread := strings.CutPrefix(parameter, "sd(")
	if isSpread && m.PerParticle[strings.TrimSuffix(name, ")")] == "log-normal" {
		return "of the logarithm"
	}
	return ""
}

// Size is a row of a table of noises.
type Size struct {
	Name     string
	Value    float64
	Interval *[2]float64
	Source   string
}

const typical, notDetermined = "typical size", "not determined by the data"

func source(estimated bool) string {
	if estimated {
		return "estimated"
	}
	return "given"
}

// Sizes lists σ, the batch effect and any observation noise: once for all features if they share it or are more than most, and else for each.
func (s *Summary) Sizes(most int) (rows []Size) {
	var interval, errorInterval *[2]float64
	var each [][2]float64
	if s.Uncertainty != nil {
		interval, each, errorInterval = s.SigmaInterval, s.FeatureSigmaIntervals, s.ObservationNoiseInterval
	}
	shared := func(sizes []float64) bool {
		return len(sizes) == 0 || len(sizes) > most || slices.Min(sizes) == slices.Max(sizes)
	}
	sigmaOf := func(name string, value float64, from string) Size {
		if slices.Contains(s.OwnNoise, name) {
			return Size{Name: "noise of " + name, Value: value, Source: typical}
		}
		if slices.Contains(s.UndeterminedSigma, name) {
			from = notDetermined
		}
		return Size{Name: "sigma of " + name, Value: value, Source: from}
	}
	switch {
	case s.Family == (families.Regulatory{}).Name() && len(s.Features) > 1:
		rows = append(rows, Size{"sigma, over all genes", s.Sigma, interval, s.SigmaSource()})
	case shared(s.FeatureSigma) && s.OwnNoise == nil && s.Hidden == nil && s.Observed == nil:
		if rows = append(rows, Size{"sigma", s.Sigma, interval, s.SigmaSource()}); s.UndeterminedSigma != nil {
			rows[0].Source = notDetermined
		}
	default:
		for j, name := range s.Features {
			if slices.Contains(s.Observed, name) {
				continue
			}
			if rows = append(rows, sigmaOf(name, s.FeatureSigma[j], s.plainSigmaSource())); j < len(each) {
				rows[len(rows)-1].Interval = &each[j]
			}
		}
	}
	for _, h := range s.Hidden {
		rows = append(rows, sigmaOf(h.Name, h.Sigma, source(true)))
	}
	if s.BatchModel != nil {
		rows = append(rows, Size{Name: "batch effect", Value: s.BatchModel.Size, Source: "estimated, as a share of each feature's spread"})
	} else if s.BatchEffect != nil {
		rows = append(rows, Size{Name: "batch effect", Source: "none could be shown"})
	}
	if s.ObservationNoise == nil {
		return rows
	}
	from := source(s.Settings.ObservationNoiseEstimated)
	if s.PossibleObservationNoise > 0 {
		from = fmt.Sprintf("none could be shown, but up to %.2g fits as well", s.PossibleObservationNoise)
	} else if s.Settings.ObservationNoiseEstimated && !s.HasObservationNoise() {
		from = "it could not be estimated"
	}
	if shared(s.FeatureObservationNoise) && s.OwnError == nil {
		return append(rows, Size{"observation noise", *s.ObservationNoise, errorInterval, from})
	}
	for j, name := range s.Features {
		if slices.Contains(s.OwnError, name) {
			rows = append(rows, Size{"error of " + name, s.FeatureObservationNoise[j], nil, typical})
		} else if s.OwnError == nil || s.FeatureObservationNoise[j] > 0 || s.Settings.ObservationNoiseEstimated {
			rows = append(rows, Size{"observation noise of " + name, s.FeatureObservationNoise[j], nil, from})
		}
	}
	return rows
}

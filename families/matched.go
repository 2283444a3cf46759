package families

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Matched is a law under which simulated snapshots lie on the observed ones, as nearly as its family allows.
type Matched struct {
	Params autodiff.Params `json:"params"` // of Family(f)
	// Sigma has one for each feature, and then for each hidden variable. For a variable with a noise of its own, it is a typical size of that.
	Sigma []float64 `json:"sigma"`
	// ObservationNoise has one for each feature, or is nil if there is none. For a feature with an error of its own, it is a typical size of that.
	ObservationNoise []float64 `json:"observation_noise,omitempty"`
	// PossibleError is set if that was estimated and none could be shown: about the most that fits as well.
	PossibleError []float64 `json:"possible_error,omitempty"`
	// PossibleBias is about how far so much error would move a parameter beyond its own uncertainty: a share of it, and at most 1.
	PossibleBias float64 `json:"possible_bias,omitempty"`
	// ErrorScore is, for a match without that, the evidence for it in standard deviations; see SuspectError.
	ErrorScore float64 `json:"error_score,omitempty"`
	// BatchEffect is nil if no significant one was found.
	BatchEffect *BatchEffect `json:"batch_effect,omitempty"`
	// TooManyBatchEffects says that they were not all allowed for, because the snapshots, features or batches are too many.
	TooManyBatchEffects bool `json:"too_many_batch_effects,omitempty"`
	// Latent is set if the law was simulated from the first snapshot: it has hidden variables, a noise of its own or observation noise.
	Latent *Latent `json:"latent,omitempty"`
	// Exact says that no more than sampling noise was left, so that the values are as precise as the snapshots allow.
	Exact bool `json:"exact"`
	// Misfit is otherwise how far the law misplaces particles in one gap, in spreads.
	Misfit float64 `json:"misfit"`
	// Precision is the inverse covariance of the parameters as train.Pack lays them out, row by row.
	Precision []float64 `json:"precision"`
	Fitted    int       `json:"fitted"` // how many numbers, with those of σ
	// SigmaErrors has the standard error of each feature's σ as a share of it, if that is known. A Latent match has
	// one for each variable, which is zero where σ is not fitted.
	SigmaErrors []float64 `json:"sigma_errors,omitempty"`
	// CrossFitted says that Precision leaves out the information that chance alone gives, and holds whether or not the weights are right.
	CrossFitted bool `json:"cross_fitted,omitempty"`
	// Tried is the number of starting values from which the law was fitted, if that is known.
	Tried int `json:"tried,omitempty"`
	// Alternative, if set, is quite other Params under which the law is adequate too.
	Alternative autodiff.Params `json:"alternative,omitempty"`
	// RunsAway says that the law passes its test, although it carries some particles far beyond the data.
	RunsAway bool `json:"runs_away,omitempty"`
	// Coarse says that the time steps could not be made short enough to meet the tolerance.
	Coarse bool `json:"coarse,omitempty"`
	// Terms are those that a Discover has found, and Rivals the other laws that the data cannot tell from them.
	Terms    []Term      `json:"terms,omitzero"`
	Noises   []NoiseTerm `json:"noises,omitempty"`
	Features []string    `json:"features,omitempty"`
	Units    *Units      `json:"units,omitempty"`
	Rivals   []Rival     `json:"rivals,omitempty"`
}

// Latent is what a match from the first snapshot knows besides the law.
type Latent struct {
	// Starts has the mean and the Cholesky factor of the true features at the first snapshot of each fitted condition.
	Starts []match.Start `json:"starts"`
	// HiddenSpread is how far the first value of each hidden variable differs between particles.
	HiddenSpread []float64 `json:"hidden_spread,omitempty"`
	NonNegative  []int     `json:"non_negative,omitempty"` // see Diffusion
	Skews        []float64 `json:"skews,omitempty"`        // of the family's own errors; see Observation
	Signed       bool      `json:"signed,omitempty"`       // see Equations
	Check        *LawCheck `json:"check"`
}

// newMatched begins the result for a fit.
func (m matcher) newMatched(f match.Fit) *Matched {
	result := &Matched{Sigma: f.Sigma, Exact: f.Criterion.Exact(), Fitted: f.Free(), Coarse: f.Criterion.Coarse()}
	if !result.Exact {
		result.Misfit = f.Criterion.Misfit
	}
	sizes, values := f.Criterion.BatchEffects()
	if sizes == nil && m.design.Replicated() {
		sizes = m.design.Sizes
	}
	result.BatchEffect, result.TooManyBatchEffects = newBatchEffect(m.design, sizes, values), m.design.Columns == nil || m.design.Unaligned
	return result
}

// Family returns the family that was matched, with the terms that were found for it.
func (m *Matched) Family(f Family) Family {
	if e, ok := f.(Equations); ok && m.Latent != nil && m.Latent.Signed {
		e.Signed = true
		return e
	}
	return mapDiscover(f, func(d Discover) Discover {
		if d.Found == nil {
			d.Found, d.Noises, d.Features, d.Units = m.Terms, m.Noises, m.Features, m.Units
		}
		return d
	})
}

// Chosen returns how many of the Terms are not Implied.
func (m *Matched) Chosen() int {
	return len(slices.DeleteFunc(slices.Clone(m.Terms), func(t Term) bool { return t.Implied }))
}

// SuspectError reports whether snapshots that were taken to be exact show signs of measurement error.
func (m *Matched) SuspectError() bool {
	// A law that is far off would be improved by an error whether or not there is one.
	return m.ErrorScore > tuned.CriticalScore && m.Misfit < tuned.SuspectMisfit
}

// Distance returns how many standard errors other values of the parameters lie from the matched ones.
func (m *Matched) Distance(params autodiff.Params) float64 {
	centre, step := train.Pack(m.Params), train.Pack(params)
	if len(step) != len(centre) || len(m.Precision) != len(step)*len(step) {
		return math.Inf(1)
	}
	vec.Sub.Apply(step, step, centre)
	squared := 0.0
	for i, v := range step {
		squared += v * vec.Dot(step, m.Precision[i*len(step):])
	}
	return math.Sqrt(max(squared, 0))
}

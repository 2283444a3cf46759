package sb

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Stop says why a fit stopped.
type Stop string

// The reasons to stop.
const (
	Settled      Stop = "the objective settled"
	Stalled      Stop = "the objective stopped falling, but did not settle"
	NothingToFit Stop = "the family has nothing to refine"
	Blended      Stop = "the parts of the blend had been refined beforehand"
	Simulated    Stop = "the law had been fitted by simulation from the first snapshot"
	Matched      Stop = "the law had been fitted by moment matching"
	WeakForm     Stop = "the law had been fitted to the weak form"
	Estimated    Stop = "the law had been fitted by its estimator"
	RoundLimit   Stop = "the round limit was reached"
	Failed       Stop = "a round failed"
)

// Outcome is the record of a fit.
type Outcome struct {
	// Estimator names those that found the law, in order, as in "moments+refine". It is empty in a model of an earlier release.
	Estimator string    `json:"estimator,omitempty"`
	Objective []float64 `json:"objective"` // of each round
	Round     int       `json:"round"`     // the one that the model keeps, counted from 1
	Rounds    int       `json:"rounds"`    // the limit
	Tolerance float64   `json:"tolerance"` // as in Options
	Stop      Stop      `json:"stop"`
	// Converged says that the objective settled, or there was nothing to refine, and that every bridge converged.
	Converged bool      `json:"converged"`
	Warnings  []string  `json:"warnings"`
	Optima    []Optimum `json:"optima,omitempty"` // that several starts found, from the best
	// Match is the law from which the rounds of a small family began, or nil.
	Match *families.Matched `json:"match,omitempty"`
	// StandsStill says that the law is no guide past the last snapshot, and so a forecast leaves each particle where it is.
	StandsStill bool `json:"stands_still,omitempty"`
	// SigmaAssumed says that σ was to be estimated, but the snapshots do not determine it. It is then a guess, or an upper bound.
	SigmaAssumed bool `json:"sigma_assumed,omitempty"`
	// AtRest says that every snapshot is within sampling noise of its condition's first. The snapshots then cannot show how fast particles mix.
	AtRest bool `json:"at_rest,omitempty"`
	// SuspectError says that the snapshots were taken to be exact, but show signs of measurement error; see Options.ObservationNoise.
	SuspectError bool `json:"suspect_error,omitempty"`
	// UnknownError says that the observation noise could not be estimated, because no compact law holds. It is then taken for zero.
	UnknownError bool `json:"unknown_error,omitempty"`
	// PossibleError is set if the observation noise was estimated and none could be shown: about the most that fits as well.
	PossibleError []float64 `json:"possible_error,omitempty"`
	// BatchEffect is nil unless a matched law or replicates have shown one. The States are without it.
	BatchEffect *families.BatchEffect `json:"batch_effect,omitempty"`
	// Reweighting is nil unless the fit has allowed for uneven sampling, and found separate groups.
	Reweighting *Reweighting `json:"reweighting,omitempty"`
	// Lineage is nil unless a clone is seen at two times.
	Lineage *Lineage `json:"lineage,omitempty"`
	// Choice is set if the family was left to the fit, and Blend if it is a blend.
	Choice *Choice     `json:"choice,omitempty"`
	Blend  []BlendPart `json:"blend,omitempty"`
}

// history follows the objective, and keeps the best round.
type history struct {
	tolerance float64
	pairs     int
	patience  int  // the rounds over which the fall is measured
	fixed     bool // keep the last round, and never stop
	objective []float64
	training  []LossCurve
	best      *round
	lowest    []float64 // the best objective after each round that can be compared with the latest
}

// add numbers a round, and returns Settled or Stalled if the objective has stopped falling.
func (h *history) add(r *round) Stop {
	h.objective = append(h.objective, r.objective)
	h.training, r.training = append(h.training, r.training...), nil
	r.number = len(h.objective)
	if h.best == nil || h.fixed || r.supersedes(h.best) {
		h.best, h.lowest = r, nil
	}
	if r.objective < h.best.objective {
		h.best = r
	}
	h.lowest = append(h.lowest, h.best.objective)
	switch waver := slices.Max(h.objective[max(0, r.number-h.patience):]) - h.best.objective; {
	case len(h.lowest) <= h.patience || h.gain(h.patience) > h.threshold():
		return ""
	case waver > h.threshold()*max(1, min(tuned.StallTolerances, tuned.StallRise/h.tolerance)):
		return Stalled
	}
	return Settled
}

// supersedes reports whether an earlier round cannot be kept in place of r, whatever its objective: the Brownian
// round is no member of the family, and one with another σ, solver or scale of penalty answers another question.
func (r *round) supersedes(earlier *round) bool {
	return (earlier.params == nil && r.params != nil) || !slices.Equal(earlier.reference.Sigma, r.reference.Sigma) ||
		earlier.solver.Name() != r.solver.Name() || earlier.course.Unsuited != r.course.Unsuited
}

// gain returns how far the best objective fell in the last rounds.
func (h *history) gain(rounds int) float64 {
	last := len(h.lowest) - 1
	return h.lowest[last-rounds] - h.lowest[last]
}

// threshold allows for the rounding in an objective that is large, and for the error of costs that are measured on drawn paths.
func (h *history) threshold() float64 {
	return max(h.tolerance*max(float64(h.pairs), h.best.objective/2), h.best.costError())
}

// costError returns the standard error of a round's objective.
func (r *round) costError() (total float64) {
	for _, b := range r.bridges {
		total = math.Hypot(total, diagnosisOf(b).CostError)
	}
	return total
}

// left guesses the rounds to come, as if each gained half as much as the one before.
func (h *history) left() int {
	if len(h.lowest) < 2 {
		return 4 * h.patience
	}
	idle := 0
	for idle+1 < len(h.lowest) && idle+1 < h.patience && h.gain(idle+1) <= h.threshold() {
		idle++
	}
	return h.patience - idle + int(math.Log2(max(1, h.gain(1)/h.threshold())))
}

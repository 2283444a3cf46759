package run

import (
	"slices"

	"github.com/sbirr/sbirr/sb/eval"
)

// SetHeldOut records the scores, and the means of each condition that was held out whole, with a warning for one out of range.
func (s *Summary) SetHeldOut(scores []eval.HeldOutScore) {
	s.HeldOut = scores
	s.HeldOutConditions = eval.ByCondition(s.HeldOutScores())
	for _, c := range s.HeldOutConditions {
		if warning := c.Warning(); warning != "" {
			s.Warnings = append(s.Warnings, warning)
		}
	}
}

// HeldOutScores returns the scores of all held-out snapshots, with any observation noise.
func (s *Summary) HeldOutScores() (scores []eval.Score) {
	for _, r := range s.HeldOut {
		scores = append(scores, r.AsMeasured())
	}
	return scores
}

// HeldOutTimes returns the scores of the snapshots that were held out from fitted conditions. Only these have the Brownian bridge,
// straight lines and the previous snapshot as baselines.
func (s *Summary) HeldOutTimes() []eval.HeldOutScore {
	return slices.DeleteFunc(slices.Clone(s.HeldOut), func(r eval.HeldOutScore) bool { return r.NewCondition != nil })
}

// MeanHeldOut returns the means of the distances at the HeldOutTimes, with any observation noise.
func (s *Summary) MeanHeldOut() (mean eval.HeldOutScore) {
	var rows []eval.Score
	times := s.HeldOutTimes()
	n := float64(len(times))
	for _, r := range times {
		rows = append(rows, r.AsMeasured())
		mean.BrownianW2, mean.BrownianEnergy = mean.BrownianW2+r.BrownianW2/n, mean.BrownianEnergy+r.BrownianEnergy/n
		mean.StraightW2, mean.StraightEnergy = mean.StraightW2+r.StraightW2/n, mean.StraightEnergy+r.StraightEnergy/n
		mean.PreviousW2, mean.PreviousEnergy = mean.PreviousW2+r.PreviousW2/n, mean.PreviousEnergy+r.PreviousEnergy/n
	}
	mean.Distances, _ = eval.Mean(rows)
	return mean
}

// HasEnergy reports whether the HeldOutTimes have the energy distance and straight lines. Those of format version 2 do not.
func (s *Summary) HasEnergy() bool {
	return slices.ContainsFunc(s.HeldOut, func(r eval.HeldOutScore) bool { return r.StraightW2 != 0 })
}

package scatter

import (
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// Update returns the σ under which the observed scatter of all intervals would be the expected one, or nil if none has been measured.
func Update(sigma []float64, intervals []Scatter, perFeature bool) []float64 {
	observed, expected, count := total(intervals, len(sigma), perFeature)
	if count == 0 {
		return nil
	}
	next := make([]float64, len(sigma))
	for j, s := range sigma {
		next[j] = max(s*math.Sqrt(max(observed[j], 0)/max(expected[j], count/4)), s/tuned.SigmaFall)
		// Where the gaps between two samples hide the noise, the ratio would lower σ without end.
		if expected[j] > tuned.SamplingGaps*count {
			next[j] = max(next[j], s)
		}
	}
	return next
}

// total adds up the intervals that have been measured, and counts them.
func total(intervals []Scatter, dim int, perFeature bool) (observed, expected []float64, count float64) {
	observed, expected = make([]float64, dim), make([]float64, dim)
	for _, s := range intervals {
		if s.Observed != nil {
			vec.Add.Apply(observed, observed, s.Observed)
			vec.Add.Apply(expected, expected, s.Expected)
			count++
		}
	}
	if !perFeature {
		survey.Pool(observed)
		survey.Pool(expected)
	}
	return observed, expected, count
}

package run

import (
	"fmt"
	"strings"
)

// BatchVerdict says what the batch effects are and what has shown them, or returns "" if there are none.
func (s *Summary) BatchVerdict() string {
	b := s.BatchModel
	if b == nil {
		return ""
	}
	var parts []string
	for _, part := range []struct {
		size   float64
		format string
	}{
		{b.Shift, "a shift of about %s of each feature's spread"}, {b.Gain, "a gain of about %s"},
		{b.SharedShift, "a shift of about %s that its batch keeps"}, {b.SharedGain, "a gain of about %s that its batch keeps"},
	} {
		if part.size > 0 {
			parts = append(parts, fmt.Sprintf(part.format, percent(part.size)))
		}
	}
	sizes := strings.Join(parts, ", ")
	if last := len(parts) - 1; last > 0 {
		sizes = strings.Join(parts[:last], ", ") + " and " + parts[last]
	}
	if b.Replicated {
		return "The replicates show batch effects: each has " + sizes + ". The trajectories are without them."
	}
	verdict := "Each snapshot has a batch effect: " + sizes + ". The trajectories are without it. A cause that the law lacks can look the same"
	if s.Settings.BatchColumn == "" {
		verdict += "; replicates would tell, if --batch names them"
	}
	return verdict + "."
}

func percent(share float64) string {
	if share >= 0.1 {
		return fmt.Sprintf("%.0f%%", 100*share)
	}
	return fmt.Sprintf("%.2g%%", 100*share)
}

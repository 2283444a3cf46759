package run

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/sb"
)

// Verdict says in a sentence how the fit ended.
func (s *Summary) Verdict() string {
	verdict := "Converged"
	if !s.Converged {
		verdict = "Not converged"
	}
	if parts := s.partStops(); parts != "" {
		return verdict + ": in the blend, " + parts + "."
	}
	if len(s.Objective) == 1 && slices.Contains([]sb.Stop{sb.Blended, sb.Simulated, sb.Matched, sb.Estimated}, s.Stop) {
		return fmt.Sprintf("%s: no rounds of refinement were run, because %s.", verdict, s.Stop)
	}
	return fmt.Sprintf("%s: stopped after %s because %s. The objective is %.5g (round %d).",
		verdict, rounds(len(s.Objective)), s.Stop, s.Objective[s.KeptRound-1], s.KeptRound)
}

// partStops says how each part with a weight ended, or returns "" if that is not known.
func (s *Summary) partStops() string {
	var clauses []string
	for _, part := range s.Blend {
		if part.Weight == 0 || part.Stop == "" {
			continue
		}
		ending := map[sb.Stop]string{sb.Settled: "settled", sb.Stalled: "stalled", sb.RoundLimit: "had not settled"}[part.Stop]
		clauses = append(clauses, fmt.Sprintf("%s %s after %s", part.Family, cmp.Or(ending, "ended"), rounds(part.Rounds)))
	}
	return strings.Join(clauses, ", ")
}

func rounds(count int) string {
	if count == 1 {
		return "1 round"
	}
	return fmt.Sprint(count, " rounds")
}

// EstimatorLine names what found the law, or returns "" for a run that does not say.
func (s *Summary) EstimatorLine() string {
	if s.Estimator == "" {
		return ""
	}
	line := "Estimator: " + s.Estimator
	switch s.Estimator {
	case "refine":
		line += " (iterative reference refinement)"
	case "moments":
		line += " (moment matching)"
	case "moments+refine":
		line += " (moment matching, then iterative reference refinement)"
	}
	if s.Blend != nil {
		line += ", for each part of the blend"
	}
	return line + "."
}

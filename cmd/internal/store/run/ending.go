package run

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/sb"
)

// Ending says in a sentence how the fit ended.
func (s *Summary) Ending() string {
	state := "Converged"
	if !s.Converged {
		state = "Not converged"
	}
	if parts := s.partStops(); parts != "" && s.stoppedEarly() {
		return "Stopped early: in the blend, " + parts + ". Each part gets a share of --rounds, and more seldom changes a blend much."
	} else if parts != "" {
		return state + ": in the blend, " + parts + "."
	}
	if len(s.Objective) == 1 && slices.Contains([]sb.Stop{sb.Blended, sb.Simulated, sb.Matched, sb.WeakForm, sb.Estimated}, s.Stop) {
		return fmt.Sprintf("%s: no rounds of refinement were run, because %s.", state, s.Stop)
	}
	return fmt.Sprintf("%s: stopped after %s because %s.", state, rounds(len(s.Objective)), s.Stop)
}

// partStops says how the parts with a weight ended, or returns "" if that is not known.
func (s *Summary) partStops() string {
	var endings []string
	names := map[string][]string{}
	for _, part := range s.Blend {
		if part.Weight == 0 || part.Stop == "" {
			continue
		}
		ending := cmp.Or(map[sb.Stop]string{
			sb.Settled: "settled", sb.Stalled: "stalled", sb.RoundLimit: "had not settled after " + rounds(part.Rounds),
		}[part.Stop], "finished")
		if names[ending] == nil {
			endings = append(endings, ending)
		}
		names[ending] = append(names[ending], part.Family)
	}
	for i, ending := range endings {
		endings[i] = strings.Join(names[ending], ", ") + " " + ending
	}
	return strings.Join(endings, "; ")
}

// stoppedEarly reports a blend whose parts are unsettled only because they had a share of the rounds.
func (s *Summary) stoppedEarly() bool {
	return s.Stop == sb.RoundLimit && !slices.ContainsFunc(s.Bridges, func(b sb.BridgeReport) bool { return !b.Converged }) &&
		!slices.ContainsFunc(s.Blend, func(p sb.BlendPart) bool {
			return p.Weight > 0 && (p.Stop == sb.Stalled || (p.Stop == sb.RoundLimit && p.Rounds >= s.Settings.Rounds))
		})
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
	case "weak":
		line += " (the weak form of the Fokker–Planck equation)"
	case "moments+refine":
		line += " (moment matching, then iterative reference refinement)"
	}
	if s.Blend != nil {
		line += ", for each part of the blend"
	}
	return line + "."
}

package run

import (
	"strings"
	"testing"

	"github.com/sbirr/sbirr/sb"
)

func TestTheEndingOfABlendSaysHowItsPartsEnded(t *testing.T) {
	settled, cut := sb.BlendPart{Family: "trend", Weight: 0.5, Stop: sb.Settled, Rounds: 7}, sb.BlendPart{Family: "mlp", Weight: 0.5, Stop: sb.RoundLimit, Rounds: 10}
	unused := sb.BlendPart{Family: "kernel", Stop: sb.Stalled, Rounds: 4}
	for want, s := range map[string]Summary{
		"Converged: in the blend, trend settled.": {Converged: true, Stop: sb.Blended, Blend: []sb.BlendPart{settled, unused}},
		"Not converged: in the blend, trend settled; mlp had not settled after 10 rounds.": {
			Stop: sb.RoundLimit, Blend: []sb.BlendPart{settled, cut}, Settings: Settings{Rounds: 10},
		},
		"Stopped early: in the blend, mlp had not":    {Stop: sb.RoundLimit, Blend: []sb.BlendPart{cut, unused}, Settings: Settings{Rounds: 100}},
		"Converged: no rounds of refinement were run": {Converged: true, Stop: sb.Blended, Objective: []float64{1}, Blend: []sb.BlendPart{{Weight: 1}}},
	} {
		if got := s.Ending(); !strings.HasPrefix(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

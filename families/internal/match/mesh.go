package match

import (
	"math"

	"github.com/sbirr/sbirr/internal/sde"
	"github.com/sbirr/sbirr/internal/tuned"
)

// mesh says how an interval is cut into steps: evenly for sde.RungeKutta or, if the law is stiff, by sde.Graded for sde.Rosenbrock.
type mesh struct {
	steps  int     // that would fill the interval, if all were as long as the longest
	rate   float64 // the fastest of a stiff law, and else zero
	coarse bool    // it does not meet the tolerance
}

func (m mesh) stiff() bool { return m.rate > 0 }

func (m mesh) grid(from, to float64) sde.Grid {
	switch longest := (to - from) / float64(m.steps); {
	case to == from:
		return sde.Even(from, 0, 0)
	case m.stiff(): // more steps also make the graded ones finer
		finer := math.Sqrt(4 / float64(m.steps))
		return sde.Graded(from, to, longest, m.rate, 3*finer, min(2*tuned.FineStep*finer, tuned.RoughStep))
	default:
		return sde.Even(from, longest, m.steps)
	}
}

func (m mesh) scheme(middles []float64) sde.Stepper {
	if m.stiff() {
		return sde.Rosenbrock{Middles: middles}
	}
	return sde.RungeKutta{Merged: true, Middles: middles}
}

// spans returns the time that each of the scheme's draws covers. Those of sde.RungeKutta lie between its steps.
func (m mesh) spans(grid sde.Grid) (spans []float64) {
	for step := range grid.Steps() {
		spans = append(spans, grid.Length(step))
	}
	if len(spans) > 0 && !m.stiff() {
		spans[0] /= 2
		spans = append(spans, spans[0])
	}
	return spans
}

// work returns about the cost of a leg, in explicit steps. An implicit one also needs the Jacobian, at a pass for each variable.
func (m mesh) work(l *leg, variables int) int {
	if m.stiff() {
		return m.grid(l.from, l.to).Steps() * (2 + variables/2)
	}
	return m.steps
}

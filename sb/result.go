package sb

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/families"
)

// result builds the model of the best round.
func (f *fit) result(stop Stop, failure error) (*Model, error) {
	best := f.history.best
	m := &Model{
		Data: f.all, support: f.support, reference: best.reference, Family: f.Family, Params: best.params, Solver: best.solver, Sigma: best.reference.Sigma, Dt: f.Dt, Seed: f.Seed, Unbalanced: f.Unbalanced,
		Outcome:  Outcome{Objective: f.history.objective, Round: best.number, Rounds: f.Rounds, Tolerance: f.Tolerance, Optima: f.optima, Stop: stop, Converged: stop == Settled || stop == NothingToFit},
		problems: best.problems, bridges: best.bridges, vanilla: f.vanilla,
	}
	switch {
	case f.vanilla || families.Free(f.start) == 0:
		m.Params = f.params
	case best.params == nil:
		m.Family = families.Brownian{}
	}
	warn := func(format string, args ...any) { m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...)) }
	for i, b := range m.bridges {
		if report := b.Report(); !report.Converged {
			m.Converged = false
			warn("the bridge from time %g to %g did not converge: %s", m.problems[i].From.Time, m.problems[i].To.Time, cmp.Or(report.Warning, "its solver gives no reason"))
		}
	}
	switch {
	case stop == Failed:
		warn("the fit failed after round %d, and round %d is kept: %v", len(m.Objective), m.Round, failure)
	case f.vanilla:
		warn("after one round the trajectories are those of the Brownian bridge; allow more rounds for the %s family to shape them", f.Family.Name())
	case stop == Stalled:
		warn("the objective rose after round %d, which is kept; the family may not suit the data, or sigma may be too small", m.Round)
	case stop == RoundLimit && !f.FixedRounds:
		warn("the objective had not settled by round %d; allow more rounds", f.Rounds)
	}
	if best.params != nil && !f.estimating() && !f.FixedRounds && f.From == nil && f.Starts < 2 && best.objective > m.Objective[0] {
		warn("the %s family explains the snapshots no better than Brownian motion; try another family", f.Family.Name())
	}
	if steps := slices.Min(f.steps); steps < 5 && f.field != nil && f.Dt > f.domain.Gap/5 {
		warn("a dt of %g leaves as few as %d steps between snapshots, so the parameters describe those steps and not a continuous drift; choose a smaller dt", f.Dt, steps)
	}
	for i, p := range m.Params {
		if ratio := p.Value[0] / f.start[i].Value[0]; p.Positive && len(p.Value) == 1 && !f.FixedRounds && (ratio < 1e-4 || ratio > 1e4) {
			warn("%s ran off to %.3g, far from any scale of the data; the family may not suit the data", p.Name, p.Value[0])
		}
	}
	return m, m.compile()
}

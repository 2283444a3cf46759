package sb

import (
	"cmp"
	"fmt"

	"github.com/sbirr/sbirr/families"
)

// result builds the model of the best round.
func (f *fit) result(stop Stop, failure error) (*Model, error) {
	best := f.history.best
	m := &Model{
		Data: f.data, Family: f.Family, Params: best.params, Solver: best.solver, Sigma: best.reference.Sigma, Dt: f.Dt, Seed: f.Seed,
		Outcome:  Outcome{Objective: f.history.objective, Round: best.number, Rounds: f.Rounds, Tolerance: f.Tolerance, Stop: stop, Converged: stop == Settled || stop == NothingToFit},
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
	case stop == RoundLimit:
		warn("the objective had not settled by round %d; allow more rounds", f.Rounds)
	}
	if best.params != nil && !f.estimating() && best.objective > m.Objective[0] {
		warn("the %s family explains the snapshots no better than Brownian motion; try another family", f.Family.Name())
	}
	return m, m.compile()
}

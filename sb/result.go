package sb

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
)

// result builds the model of the best round.
func (f *fit) result(stop Stop, failure error) (*Model, error) {
	best := f.loop.history.best
	m := &Model{
		Outcome: Outcome{
			Objective: f.loop.history.objective, Round: best.number, Rounds: f.Rounds, Tolerance: f.Tolerance,
			Optima: f.optima, Match: f.matched, Choice: f.choice, SuspectError: f.observed.Suspect, UnknownError: f.observed.Unknown,
			PossibleError: f.observed.Possible,

			Stop: stop, Converged: stop == Settled || stop == NothingToFit || stop == Blended || stop == Simulated,
		},
		Data: f.observations, states: f.series.all, ObservationNoise: f.observed.Noise, Family: f.Family, Params: best.params, Solver: best.solver,
		Sigma: best.reference.Sigma, Dt: f.Dt, Seed: f.Seed, Unbalanced: f.Unbalanced, Training: countOn(f.loop.history.training),
		reference: best.reference, support: f.series.support, problems: best.problems, bridges: best.bridges,
	}
	if f.law.given {
		m.Sigma = f.matched.Sigma
	}
	if f.blended != nil {
		m.Blend = f.blended.Parts
	}
	switch {
	case f.vanilla != nil:
		m.Params, m.vanilla = f.vanilla, true
	case !f.law.hasFreeParams():
		m.Params = f.law.start
	case best.params == nil:
		m.Family = families.Brownian{} // the fit failed before the family had a round
	}
	m.warnOfBridges()
	f.warnOfStop(m, failure)
	f.warnOfLaw(m)
	f.warnOfSigns(m)
	return m, m.compile()
}

func (m *Model) warn(format string, args ...any) {
	m.Warnings = append(m.Warnings, fmt.Sprintf(format, args...))
}

// ofCondition returns the words that name a condition in a message, if there is one.
func ofCondition(name string) string {
	if name == "" {
		return ""
	}
	return fmt.Sprintf(" of the condition %q", name)
}

func (m *Model) warnOfBridges() {
	for i, b := range m.bridges {
		if report := b.Report(); !report.Converged {
			m.Converged = false
			m.warn("the bridge from time %g to %g%s did not converge: %s",
				m.problems[i].From.Time, m.problems[i].To.Time, ofCondition(m.problems[i].From.Condition), cmp.Or(report.Warning, "its solver gives no reason"))
		}
	}
}

func (f *fit) warnOfStop(m *Model, failure error) {
	switch {
	case m.Stop == Failed:
		m.warn("the fit failed after round %d, and round %d is kept: %v", len(m.Objective), m.Round, failure)
	case m.vanilla:
		m.warn("after one round the trajectories are those of the Brownian bridge; allow more rounds for the %s family to shape them",
			f.Family.Name())
	case m.Stop == Stalled && slices.ContainsFunc(m.bridges, func(b Bridge) bool { return !b.Report().Converged }):
		m.warn("the objective did not settle, but with bridges that have not converged, that says nothing of the family")
	case m.Stop == Stalled && f.warm.final.once:
		m.warn("the objective rose before the last round; the family may not suit the data, or sigma may be too small")
	case m.Stop == Stalled:
		m.warn("the objective rose after round %d, which is kept; the family may not suit the data, or sigma may be too small", m.Round)
	case m.Stop == RoundLimit && !f.FixedRounds:
		m.warn("the objective had not settled by round %d; allow more rounds", f.Rounds)
	}
}

func (f *fit) warnOfLaw(m *Model) {
	best := f.loop.history.best
	// Only then is the first objective that of Brownian motion under the same σ.
	fromBrownian := !f.sigma.estimated && !f.FixedRounds && f.From == nil && f.matched == nil && f.start == nil && f.Starts < 2
	if fromBrownian && best.params != nil && f.lowestLikeFirst(m) > m.Objective[0] {
		m.warn("the %s family explains the snapshots no better than Brownian motion; try another family", f.Family.Name())
	}
	varying := families.PerCondition(m.Family)
	for _, name := range m.Data.Conditions() {
		if varying != nil && len(m.Data.Under(name).Snapshots) == 1 {
			m.warn("the condition %q has only one snapshot, so it is predicted with the other conditions' mean of %s", name, strings.Join(varying, ", "))
		}
	}
	if best.course.Unsuited {
		m.warn("the %s family cannot follow the motion of the snapshots, so its penalty was raised %d-fold to keep it from bending the "+
			"trajectories; do not read its drift as the law, and try a freer family or one that depends on time",
			f.Family.Name(), tuned.UnsuitedPenalty)
	}
	if steps := slices.Min(f.series.steps); steps < tuned.CoarseSteps && f.law.field != nil && f.Dt > f.law.domain.Gap/tuned.CoarseSteps {
		m.warn("a dt of %g leaves as few as %d steps between snapshots, so the parameters describe those steps "+
			"and not a continuous drift; choose a smaller dt", f.Dt, steps)
	}
	for i, p := range m.Params {
		ratio := p.Value[0] / f.law.start[i].Value[0]
		if p.Positive && len(p.Value) == 1 && !f.FixedRounds && (ratio < 1/tuned.RunOff || ratio > tuned.RunOff) {
			m.warn("%s ran off to %.3g, far from any scale of the data; the family may not suit the data", p.Name, p.Value[0])
		}
	}
}

// lowestLikeFirst returns the lowest objective after the first round's, to be compared with that. A final solver's costs are higher than
// the warm rounds', unless it solves another problem, and then they are left out.
func (f *fit) lowestLikeFirst(m *Model) float64 {
	later := m.Objective[1:]
	if f.warm.final.once && !f.loop.history.best.warm {
		later = later[:len(later)-1]
	}
	if len(later) == 0 {
		return m.Objective[0]
	}
	return slices.Min(later)
}

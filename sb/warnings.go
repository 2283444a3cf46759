package sb

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

type warnings []string

func (w *warnings) add(format string, args ...any) { *w = append(*w, fmt.Sprintf(format, args...)) }

// ofCondition returns the words that name a condition in a message, if there is one.
func ofCondition(name string) string {
	if name == "" {
		return ""
	}
	return fmt.Sprintf(" of the condition %q", name)
}

func bridgeWarnings(solved *round) (w warnings) {
	for i, b := range solved.bridges {
		if report, p := b.Report(), solved.problems[i]; !report.Converged {
			w.add("the bridge from time %g to %g%s did not converge: %s",
				p.From.Time, p.To.Time, ofCondition(p.From.Condition), cmp.Or(report.Warning, "its solver gives no reason"))
		}
	}
	return w
}

func (r *refinement) stopWarnings(stop Stop) (w warnings) {
	switch best := r.history.best; {
	case stop == Failed:
		w.add("the fit failed after round %d, and round %d is kept: %v", len(r.history.objective), best.number, r.failure)
	case r.vanilla != nil:
		w.add("after one round the trajectories are those of the Brownian bridge; allow more rounds for the %s family to shape them",
			r.Family.Name())
	case stop == Stalled && bridgeWarnings(best) != nil:
		w.add("the objective did not settle, but with bridges that have not converged, that says nothing of the family")
	case stop == Stalled && r.warm.final.once:
		w.add("the objective rose before the last round; the family may not suit the data, or sigma may be too small")
	case stop == Stalled:
		w.add("the objective rose after round %d, which is kept; the family may not suit the data, or sigma may be too small", best.number)
	case stop == RoundLimit && !r.FixedRounds && !r.stopsEarly:
		w.add("the objective had not settled by round %d; allow more rounds", r.Rounds)
	}
	return w
}

func (r *refinement) lawWarnings(params autodiff.Params) (w warnings) {
	best := r.history.best
	// Only then is the first objective that of Brownian motion under the same σ.
	fromBrownian := !r.sigma.estimated && !r.FixedRounds && r.firstParams() == nil && r.Starts < 2
	if fromBrownian && best.params != nil && r.lowestLikeFirst() > r.history.objective[0] {
		w.add("the %s family explains the snapshots no better than Brownian motion; try another family", r.Family.Name())
	}
	varying := families.PerCondition(r.Family)
	for _, name := range r.Data.Conditions() {
		if varying != nil && len(r.Data.Under(name).Snapshots) == 1 {
			w.add("the condition %q has only one snapshot, so it is predicted with the other conditions' mean of %s", name, strings.Join(varying, ", "))
		}
	}
	if best.course.Unsuited {
		w.add("the %s family cannot follow the motion of the snapshots, so its penalty was raised %d-fold to keep it from bending the "+
			"trajectories; do not read its drift as the law, and try a freer family or one that depends on time",
			r.Family.Name(), tuned.UnsuitedPenalty)
	}
	if steps := slices.Min(r.series.steps); steps < tuned.CoarseSteps && r.law.Field != nil && r.Dt > r.law.Domain.Gap/tuned.CoarseSteps {
		w.add("a dt of %g leaves as few as %d steps between snapshots, so the parameters describe those steps "+
			"and not a continuous drift; choose a smaller dt", r.Dt, steps)
	}
	for i, p := range params {
		ratio := p.Value[0] / r.law.Start[i].Value[0]
		if p.Positive && len(p.Value) == 1 && !r.FixedRounds && (ratio < 1/tuned.RunOff || ratio > tuned.RunOff) {
			w.add("%s ran off to %.3g, far from any scale of the data; the family may not suit the data", p.Name, p.Value[0])
		}
	}
	return w
}

// lowestLikeFirst returns the lowest objective after the first round's, to be compared with that. A final solver's costs are higher than
// the warm rounds', unless it solves another problem, and then they are left out.
func (r *refinement) lowestLikeFirst() float64 {
	later := r.history.objective[1:]
	if r.warm.final.once && !r.history.best.warm {
		later = later[:len(later)-1]
	}
	if len(later) == 0 {
		return r.history.objective[0]
	}
	return slices.Min(later)
}

// ofEvidence names the particles that the law was not fitted to.
func (w *warnings) ofEvidence(data *datasets.Data) {
	evidence := families.EvidenceOf(data)
	first := func(particles []families.Particle) string {
		s := data.Snapshots[particles[0].Snapshot]
		point := families.UnitsOf(data).Point(s.Points.RawRowView(particles[0].Row))
		return fmt.Sprintf("%.6g at time %g%s", point[:min(len(point), 4)], s.Time, ofCondition(s.Condition))
	}
	if count := len(evidence.Repeated); count > 0 {
		w.add("%d of the %d rows are repeated: each is an exact copy of another at its time, such as %s. They count once as evidence for the law; "+
			"check whether a table was joined or appended twice", count, data.Len(), first(evidence.Repeated))
	}
	if count := len(evidence.Outliers); count > 0 {
		w.add("the law is fitted without %d of the %d rows, as outliers or debris that lie far from the rest of their snapshot, such as %s; correct or remove them",
			count, data.Len(), first(evidence.Outliers))
	}
}

// warnOfWhole adds what concerns a whole fit: idle starts, and what the snapshots show to be doubtful about an estimated σ or observation noise.
func warnOfWhole(ctx context.Context, m *Model, found Estimate) {
	w, s := (*warnings)(&m.Warnings), found.rounds.setup
	w.ofReweighting(m.Reweighting)
	if s.Starts > 1 && m.Optima == nil && m.Blend == nil && !m.Simulated() {
		w.add("%d starts were asked for and had no effect, because no parameters were refined", s.Starts)
	}
	if found.measured.Bias > tuned.HarmlessBias {
		w.add("no observation noise could be shown, so the fit and any intervals take it for zero. But as much as %.2g fits as well, and would "+
			"move the parameters by %.0f%% or so; give its size if you know it, as from repeated measurements",
			slices.Max(found.measured.Possible), 10*math.Round(10*found.measured.Bias))
	}
	if _, linear := m.Family.(families.Basis); m.Mechanistic() && !linear && !families.Discovers(m.Family) && families.UnitsOf(m.Data) != nil {
		w.add("the equations are applied to the standardised features, so their parameters are not in the file's units; " +
			"if the equations are written for the file's own values, fit without standardising")
	}
	if m.Match != nil || m.Stop == WeakForm {
		w.ofEvidence(m.support.Of(m.Data))
	}
	if m.Choice == nil && m.Match != nil && s.onlySharesChange() {
		w.add("the snapshots do not show that this law holds: clusters that stand still while their shares change, as by growth or uneven " +
			"sampling, fit them too; to allow for that, fit with unbalanced marginals")
	}
	if m.Match != nil && m.Match.Alternative != nil {
		var values []string
		for _, v := range families.Describe(m.Family, m.Match.Alternative, m.Data.Names()) {
			values = append(values, fmt.Sprintf("%s = %.3g", v.Name, v.Value))
		}
		w.add("the snapshots fit quite other values just as well, which the standard errors do not cover: %.300s. "+
			"Rule one out with bounds, or add snapshots at other times", strings.Join(values, ", "))
	}
	if m.Match != nil && m.Match.RunsAway {
		w.add("the fitted law carries some particles far beyond the data, so it may be a wrong minimum that these snapshots are too small to reject; " +
			"bound the parameters whose signs you know")
	}
	if m.Match != nil && m.Match.Coarse {
		w.add("the law changes too abruptly for %d time steps between two snapshots, so its fit and its check are less accurate than "+
			"they claim; add snapshots in between, or leave out a late one", tuned.MatchSteps)
	}
	m.AtRest = survey.HardlyChange(s.series.data, Noise{}.each)
	if s.givenSigma(1) != nil || s.sigma.byLinks || families.IsRegulatory(m.Family) {
		return
	}
	if m.AtRest {
		w.add("the snapshots hardly change, so they cannot show how fast particles mix. Sigma is little more than a guess, and single " +
			"trajectories may be far less certain than they look; give sigma if you know it, or name a few tracked particles as clones")
		return
	}
	// An exact mechanism has had a better test, but terms that were searched for may mimic the error.
	tested := isExact(m.Match) && !families.Discovers(s.Family)
	still := m.Choice != nil && m.Choice.Reason == sharesAlone
	if !tested && !s.allowsForError() && !m.Simulated() && !hasInertia(m.Solver) && !still { // with inertia, a cloud has no noise to squeeze
		m.SuspectError = m.SuspectError || (survey.KeepsItsWidth(s.series.data, m.Sigma) && !s.explainsWidth(ctx, m))
	}
}

// explainsWidth reports whether a law without measurement error accounts for a constant width. Damping does balance the noise at some
// width, and that is no sign of an error if the motion of the means shows the same damping. The law must also pass a test for an error.
// Clouds that keep their size in every direction stay suspect: that is just what an error gives, when it hides their true spread.
func (s *setup) explainsWidth(ctx context.Context, m *Model) bool {
	data := s.series.data
	if survey.KeepsItsLength(data, m.Sigma) || !survey.MeansSpanTheClouds(data) || grows(data) {
		return false
	}
	opts := families.MatchOptions{SigmaPerFeature: s.SigmaPerFeature, ExactOnly: true, Seed: noiseFor(s.Seed, forMatch).Seed}
	// A linear law squeezes a cloud just as it draws the means together, so it has no terms to spare for mimicking an error.
	dosed := isExact(m.Match) && slices.ContainsFunc(m.Match.Terms, func(t families.Term) bool { return t.Inputs != nil }) // as no linear law is
	if !dosed && !s.tooWideFor(families.Linear{}) {
		if linear, err := families.Match(ctx, families.Linear{}, data, opts); err == nil && linear.Exact {
			return !linear.SuspectError()
		}
	}
	if !isExact(m.Match) || s.From != nil { // a search is too slow for every refit
		return false
	}
	opts.EstimateObservationNoise = true
	rival, err := families.Match(ctx, s.Family, data, opts)
	return err == nil && rival.Exact && rival.ObservationNoise == nil
}

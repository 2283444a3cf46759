package verdict

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
)

// lawFinding is the finding on the law, which the other lines build on.
type lawFinding struct {
	finding
	passes bool // it is a mechanism that passes its test, whatever else is in doubt
	guides bool // nothing is in doubt but its terms, so its motion among the snapshots holds
}

func (e Evidence) law(t tests) lawFinding {
	m, check := e.Model, e.LawCheck
	switch {
	case m.Stop == sb.Failed:
		return lawFinding{finding: e.failure()}
	case m.Reference().Drift == nil && m.Choice != nil:
		return lawFinding{finding: found(None, "The fit has no drift: %s.", m.Choice.Reason)}
	case m.Reference().Drift == nil:
		return lawFinding{finding: found(None, "None was sought, since the %s family has no drift.", m.Family.Name())}
	case m.Blend != nil:
		return lawFinding{finding: found(None, "%s", e.word(
			"The fit is a blend of flexible drifts, which describes these snapshots but is no mechanism.",
			"The fit describes how the cells change between these time points, but not why, so it does not show what regulates what."))}
	case check == nil:
		return lawFinding{finding: found(Untested, "It has not been checked against the %ss.", e.snapshot())}
	case check.Explained < sb.LittleExplained:
		return lawFinding{finding: found(Unreliable, "Run alone, it explains only %s.", e.explained()).withCure("%s", e.otherFamily())}
	case e.hasSuspectBatchEffects():
		cure := "If there are replicates, name them with --batch. Otherwise, try another law."
		if m.SuspectError {
			cure = "Measurement error can pass for batch effects, so fit again with --observation-noise auto."
		}
		return lawFinding{finding: found(Unreliable, "It needs batch effects of %.0f%% of the spread, which could mend almost any law.", 100*m.BatchEffect.Size).
			withCure("%s", cure)}
	case families.IsRegulatory(m.Family):
		return lawFinding{finding: found(Doubtful, "The network explains %s, but other networks would fit as well, so its edges are hypotheses to test.",
			e.explained())}
	case !m.Mechanistic():
		return lawFinding{finding: e.flexibleLaw()}
	case !check.Adequate:
		return lawFinding{finding: e.inadequateLaw()}
	}
	return e.adequateLaw(t)
}

// hasSuspectBatchEffects reports those that were fitted with a law, that no replicates show, and that lie beyond 95% of their prior.
func (e Evidence) hasSuspectBatchEffects() bool {
	return e.Model.Mechanistic() && e.Model.BatchEffect.Unconfirmed() > tuned.BelievedBatchEffect
}

// explained says how much of the change the law accounts for. It rounds down, as the summary does.
func (e Evidence) explained() string {
	return fmt.Sprintf("%d%% of the change between %ss", int(100*e.LawCheck.Explained), e.snapshot())
}

// otherFamily is the cure for a family that does not suit the data.
func (e Evidence) otherFamily() string {
	if e.Model.Choice != nil {
		return ""
	}
	return "Fit again without --family, to let sbirr choose one."
}

func (e Evidence) flexibleLaw() finding {
	if shape := e.LawCheck.ShapeExplained; shape != nil && *shape < sb.LittleExplained && !e.LawCheck.Adequate {
		return found(Unreliable, "Run alone, it explains %s, but only %d%% of the change in their shape.", e.explained(), int(100**shape)).
			withCure("%s", e.otherFamily())
	}
	return found(Doubtful, "Run alone, it explains %s. But it is a flexible drift and no mechanism, so others would fit as well, "+
		"and away from the data it is a guess.", e.explained())
}

func (e Evidence) inadequateLaw() finding {
	m := e.Model
	misses := fmt.Sprintf("Run alone, it explains %s, but misses them by more than sampling noise", e.explained())
	switch {
	case families.Discovers(m.Family):
		return found(Doubtful, "%s, so it is an approximation and not the mechanism.", misses).withCure("If you suspect other terms, add them with --terms.")
	case m.Choice != nil:
		return found(Doubtful, "%s, so it is an approximation and not the mechanism.", misses)
	case families.Free(m.Params) == 0:
		return found(Unreliable, "%s.", misses).withCure("%s", e.otherFamily())
	}
	f := found(Unreliable, "%s, so its parameters may be far off.", misses)
	if m.Stop == sb.RoundLimit {
		return f.withCure("The fit had not settled, so fit again with more --rounds.")
	}
	if _, solvedExactly := m.Family.(families.Basis); solvedExactly || m.Options.Starts > 1 {
		return f.withCure("%s", e.otherFamily())
	}
	return f.withCure("To search for better values, fit again with --starts 8; to look for another law, fit without --family.")
}

// adequateLaw judges a mechanism that passes its test. It names the gravest doubt.
func (e Evidence) adequateLaw(t tests) lawFinding {
	passes := fmt.Sprintf("Run alone, it carries each %s to the next within sampling noise", e.snapshot())
	if e.Model.BatchEffect != nil {
		passes += " and batch effects"
	}
	heldOut := slices.Concat(t.between, t.later)
	if heldOut.rating() == Unreliable {
		return lawFinding{finding: found(Unreliable, "It passes its test on the fitted %ss, but fails on those that were held out.", e.snapshot())}
	}
	doubt := e.doubtOfLaw(slices.DeleteFunc(slices.Concat(heldOut, t.conditions), func(one trial) bool { return one.interpolated }))
	switch match := e.Model.Match; {
	case doubt.why != "":
		return lawFinding{finding: found(Doubtful, "%s, but %s.", passes, doubt.why).withCure("%s", doubt.cure), passes: true}
	case match != nil && len(match.Rivals) > 0:
		return lawFinding{found(Doubtful, "%s, but so do its rivals, which have other terms.", passes).
			withCure("To tell them apart, add data from another start; --bootstrap 50 shows how often each term is found."), true, true}
	}
	return lawFinding{found(Reliable, "%s.", passes), true, true}
}

// doubtOfLaw returns a clause and its cure, or nothing. The fit warns of whatever else it has noticed, so any warning is a doubt.
func (e Evidence) doubtOfLaw(heldOut test) finding {
	m, doubt := e.Model, func(format string, args ...any) finding { return found(Doubtful, format, args...) }
	match, tested := cmp.Or(m.Match, &families.Matched{}), heldOut.rating()
	// Batch effects shift the held-out snapshots too, which no law can predict.
	missed := tested == Unreliable || (m.BatchEffect == nil && tested == Doubtful)
	switch largest := slices.MaxFunc(m.Data.Snapshots, func(a, b datasets.Snapshot) int { return a.Len() - b.Len() }).Len(); {
	case e.LawCheck.TooGood:
		return doubt("it fits better than independent samples could, so a wrong law might pass too").
			withCure("Check whether the same %ss were measured at several times, or the data was smoothed.", e.particle())
	case missed:
		return doubt("it misses the held-out ones by more")
	case m.AtRest:
		return doubt("the population hardly changes, so many laws would")
	case len(e.Undetermined) > 0:
		return doubt("the data does not determine %.120s", list(e.Undetermined)).
			withCure("To determine the parameters, fix one in the equations, or add %ss from another start.", e.snapshot())
	case match.Alternative != nil:
		return doubt("quite other values of its parameters fit as well").withCure("Rule those out with bounds, or add %ss at other times.", e.snapshot())
	case m.SuspectError:
		return doubt("there are signs of measurement error, which can bias its parameters").withCure("Fit again with --observation-noise auto.")
	case m.BatchEffect != nil && !m.BatchEffect.Replicated:
		return doubt("without replicates, a missing term can look like a batch effect").withCure("If there are replicates, name them with --batch.")
	case match.TooManyBatchEffects && m.Data.BatchNames() != nil:
		return doubt("that test does not allow for all batch effects").withCure("Pool nearby times with --time-bins, or fit fewer features.")
	case len(m.Data.Intervals()) < 2 || e.LawCheck.Freedom < tuned.TestsPerParameter*match.Fitted:
		return doubt("so few %ss are a weak test", e.snapshot())
	case largest <= tuned.FewTested:
		return doubt("so few %ss are a weak test", e.particle())
	case len(m.Warnings) > 0:
		return doubt("the fit has left a warning").withCure("Read the warnings.")
	}
	return finding{}
}

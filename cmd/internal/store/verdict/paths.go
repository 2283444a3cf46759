package verdict

import (
	"slices"

	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
)

// failure returns the finding on a fit that has not met its own snapshots, or nothing.
func (e Evidence) failure() finding {
	bridges := e.Model.Bridges()
	if e.Model.Stop == sb.Failed {
		return found(Unreliable, "The fit failed before it had finished.").withCure("Fit again with a smaller --dt, a larger --sigma or another --family.")
	}
	if i := slices.IndexFunc(bridges, func(b sb.BridgeReport) bool { return !b.Converged }); i >= 0 {
		b := bridges[i]
		return found(Unreliable, "The solver did not converge from time %s to %s%s.", rounded(b.From), rounded(b.To), ofCondition(b.Condition)).
			withCure("Fit again as the solver's warning advises.")
	}
	return finding{}
}

// paths judges where the population is between the snapshots.
func (e Evidence) paths(law lawFinding, between test) finding {
	f := e.untestedPaths(law)
	if rating := between.rating(); len(between) > 0 {
		if rating == Untested && law.passes {
			rating = f.rating
		}
		f = found(rating, "%s", between.outcome(e.unseen(between, "")))
	}
	if f.rating == Unreliable && e.Model.Choice == nil {
		f = f.withCure("%s", e.otherFamily())
	} else if f.rating == Unreliable {
		f = f.withCure("If you can, measure more times where the fit loses.")
	}
	if failure := e.failure(); failure.rating != "" {
		return failure.adding(between.losses())
	}
	return f
}

// untestedPaths judges them where no snapshot between others was held out.
func (e Evidence) untestedPaths(law lawFinding) finding {
	switch {
	case law.guides:
		return found(Reliable, "They follow a law that has passed its test.")
	case law.passes:
		return found(Doubtful, "They follow a law that has passed its test, but is in some doubt.")
	case e.hasSuspectBatchEffects():
		return found(Unreliable, "They leave out large shifts of the %ss, which the fit takes for batch effects but may be real motion.", e.snapshot())
	case law.rating == Unreliable && e.Model.Mechanistic():
		return found(Doubtful, "They pass through every %s, but in between they follow a law that has failed its test.", e.snapshot())
	}
	return found(Untested, "They pass through every %s, as those of any fit would, so only held-out ones can test them.", e.snapshot())
}

// fates judges which particle ends where. Held-out snapshots do not test that, for they show only the population.
func (e Evidence) fates(law lawFinding, paths finding) finding {
	m := e.Model
	tracked := m.Lineage != nil && m.Lineage.Informs
	switch {
	case paths.rating == Unreliable:
		return found(Unreliable, "They rest on the paths.")
	case m.Lineage != nil && !tracked && m.Lineage.Links >= tuned.FewestLinks:
		return found(Unreliable, "Where a clone is at one time says nothing of where it is at the next.")
	case m.AtRest && !tracked:
		return found(Unreliable, "The population hardly changes, and would look the same whether its %ss stay put or trade places.", e.particle()).
			withCure("If a few %ss were tracked or barcoded, name them with --clone.", e.particle())
	case e.Jump != nil:
		return e.jump(law)
	case law.rating == Reliable && m.SigmaAssumed:
		return found(Doubtful, "They follow from the law, but how sure each one is depends on a noise that the data does not determine.").
			withCure("If you know the noise, give it with --sigma.")
	case law.rating == Reliable:
		return found(Reliable, "They follow from the law and its noise.")
	case law.passes:
		return found(Doubtful, "They follow from the law, which is in some doubt.")
	case law.rating == Unreliable && m.Mechanistic():
		return found(Doubtful, "They are shaped by a law that has failed its test, and snapshots do not show which %s became which.", e.particle())
	case tracked:
		return found(Doubtful, "The clones give %d links from one time to another. For %ss without a tag, the fates rest on the simplest motion that fits.",
			m.Lineage.Links, e.particle()).adding(e.changingShares())
	}
	return found(Doubtful, "Snapshots do not show which %s became which, so the fates rest on the simplest motion that fits, and only %s could confirm them.",
		e.particle(), e.word("tracks", "lineage barcodes")).adding(e.changingShares())
}

// jump judges fates that need particles to leave their group. A small jump spoils few fates, and a mechanism may carry groups into each other.
func (e Evidence) jump(law lawFinding) finding {
	j := e.Jump
	f := found(Doubtful, "From time %s to %s%s, %.0f%% of the %ss must jump between separate groups, which growth or uneven sampling would also explain.",
		rounded(j.From), rounded(j.To), ofCondition(j.Condition), 100*j.Share, e.particle())
	if e.Model.Options.Sampling == sb.Uneven {
		return f
	}
	if j.Share >= tuned.LargeJump && (!e.Model.Mechanistic() || law.rating == Unreliable) {
		f.rating = Unreliable
	}
	return f.withCure("To allow for uneven groups, fit again with --sampling uneven.")
}

// changingShares says what the fit has made of groups whose shares change, if anything.
func (e Evidence) changingShares() string {
	if r := e.Model.Reweighting; r != nil && r.Uneven {
		return "Some groups seem unevenly sampled, so the fates do not say how many " + e.particle() + "s there will be."
	} else if e.Model.Unbalanced > 0 {
		return "Some change is put down to growth, which the data cannot tell from movement."
	}
	return ""
}

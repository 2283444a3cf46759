package verdict

import (
	"fmt"
	"slices"
)

// forecasts judges what the fit says of later times, and adds how it has done on any conditions that were held out whole.
func (e Evidence) forecasts(law lawFinding, t tests) finding {
	f := e.laterTimes(law, t.later)
	if len(t.conditions) == 0 {
		return f
	}
	return f.adding(fmt.Sprintf("For a new condition: %s.", t.conditions.rating()), t.conditions.outcome(e.unseen(t.conditions, "")))
}

func (e Evidence) laterTimes(law lawFinding, later test) finding {
	m := e.Model
	last := rounded(slices.Max(m.Data.Times()))
	if m.StandsStill {
		return found(Unreliable, "The fit is no guide past time %s, so a forecast leaves each %s where it is.", last, e.particle()).adding(later.losses())
	}
	f := e.untestedForecasts(law, last)
	if len(later) == 0 {
		return f
	}
	outcome := later.outcome(e.unseen(later, "later "))
	switch rating := later.rating(); {
	case rating == Untested || law.rating == Unreliable:
		return f.adding(outcome)
	case rating == Reliable && law.rating != Reliable:
		return found(Doubtful, "%s But without a reliable law, that says little of times further on.", outcome)
	default:
		return found(rating, "%s", outcome)
	}
}

// untestedForecasts judges them where no later snapshot was held out.
func (e Evidence) untestedForecasts(law lawFinding, last string) finding {
	switch m := e.Model; {
	case law.rating == Unreliable:
		return found(Unreliable, "Past time %s, they follow the law alone.", last)
	case law.rating == Reliable:
		return found(Reliable, "Past time %s they follow the law, and so hold while the conditions stay the same and the %ss stay near those measured.",
			last, e.particle())
	case m.Mechanistic():
		return found(Doubtful, "Past time %s they follow the law alone, and any error in it grows.", last)
	case m.Reference().Drift == nil:
		return found(Untested, "Past time %s, the %ss only spread by noise.", last, e.particle())
	case m.Blend != nil:
		return found(Doubtful, "A trial fit without the last %s predicted it better than standing still, but a fit without a law can soon go astray.",
			e.snapshot())
	}
	return found(Untested, "Past time %s they follow the fitted drift, which can soon go astray.", last)
}

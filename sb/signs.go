package sb

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// warnOfSigns says what the snapshots themselves show to be doubtful about an estimated σ or observation noise.
func (f *fit) warnOfSigns(m *Model) {
	if f.observed.Bias > tuned.HarmlessBias {
		m.warn("no observation noise could be shown, so the fit and any intervals take it for zero. But as much as %.2g fits as well, and would "+
			"move the parameters by %.0f%% or so; give its size if you know it, as from repeated measurements",
			slices.Max(f.observed.Possible), 10*math.Round(10*f.observed.Bias))
	}
	if f.trial || f.asked.givenSigma(1) != nil {
		return
	}
	if hardlyChange(f.series.data) {
		m.warn("the snapshots hardly change, so they cannot show how fast particles mix. Sigma is little more than a guess, and single " +
			"trajectories may be far less certain than they look; give sigma if you know it, as from a few tracked particles")
		return
	}
	// An exact mechanism has had a better test, but terms that were searched for may mimic the error.
	tested := f.matched != nil && f.matched.Exact && !families.Discovers(f.Family)
	if !tested && !f.allowsForError() && !f.law.given && !hasInertia(m.Solver) { // with inertia, a cloud has no noise to squeeze
		m.SuspectError = m.SuspectError || survey.KeepsItsWidth(f.series.data, m.Sigma)
	}
}

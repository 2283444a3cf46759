package cli

import "testing"

func TestTheEstimatorThatRanIsNamed(t *testing.T) {
	withData(t)
	for flag, want := range map[string]struct{ name, words string }{
		"":                     {"moments+refine", "moment matching, then iterative reference refinement"},
		" --estimator refine":  {"refine", "iterative reference refinement"},
		" --estimator moments": {"moments", "moment matching"},
	} {
		out := succeed(t, "fit data.csv --family vortex --sigma 0.1 --force -o run"+coarse+flag)
		contains(t, out.stdout, "Estimator: "+want.name+" ("+want.words+").")
		if got := decode[struct{ Estimator string }](t, read(t, "run/summary.json")).Estimator; got != want.name {
			t.Errorf("with %q, summary.json names the estimator %q, want %q", flag, got, want.name)
		}
	}
}

func TestAnEstimatorRefusesWhatItCannotFit(t *testing.T) {
	withData(t)
	const fit = "fit data.csv -o run --estimator "
	refused(t, fit+"nope", `no estimator is named "nope"; this program has auto, refine, moments`)
	refused(t, fit+"moments --family mlp", "choose the refine estimator")
	refused(t, fit+"refine --family discover", "the refine estimator")
}

func TestAFlagThatTheEstimatorIgnoresDrawsAWarning(t *testing.T) {
	withData(t)
	const fit = "fit data.csv --family vortex --force -o run" + few
	requireIdle(t, map[string]string{
		fit + " --estimator moments": "--rounds had no effect, because the moments estimator runs no rounds of refinement",
		fit + " --estimator refine":  "",
		fit + " --no-warm-rounds":    "--no-warm-rounds had no effect, because this solver has no warm rounds",
	})
}

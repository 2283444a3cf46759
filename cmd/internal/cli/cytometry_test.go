package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

const (
	tubes    = "d0.fcs d1.fcs d2.fcs"
	fitTubes = "fit " + tubes + " --arcsinh 150 --family brownian --no-report -o run"
)

// withTubes writes files that were saved compensated, and still have their matrix. Save is what was done to each value after that.
func withTubes(t *testing.T, save func(float64) float64) {
	t.Chdir(t.TempDir())
	rng := rand.New(rand.NewPCG(1, 1))
	for day := range 3 {
		write(t, fmt.Sprintf("d%d.fcs", day), testkit.Tube([]string{"FITC-A=CD4", "PE-A=CD8"}, "SPILL|2,FITC-A,PE-A,1,0.4,0.1,1|", 40, func(int) []float64 {
			return []float64{save(8000 * math.Exp(0.5*rng.NormFloat64())), save(165 + 60*rng.NormFloat64())}
		}))
	}
}

func TestCompensationIsShownSavedAndFollowed(t *testing.T) {
	withTubes(t, func(v float64) float64 { return v })
	found := decode[struct{ Compensation datasets.Compensation }](t, succeed(t, "inspect --json "+tubes).stdout).Compensation
	if found.Applied || found.Reason != "compensated" || len(found.Unchanged) != 3 {
		t.Errorf("got %+v", found)
	}
	contains(t, succeed(t, fitTubes).stderr, "saved compensated", "--compensate on applies it")
	contains(t, succeed(t, "evaluate run "+tubes).stderr, "not applied, as in the run")
	if said := succeed(t, fitTubes+" --resume").stderr + succeed(t, fitTubes+" --resume --compensate off").stderr; strings.Contains(said, "legacy") {
		t.Errorf("a new run was taken for an old one: %s", said)
	}
	refused(t, fitTubes+" --resume --compensate on", "--compensate was auto and is now on")
	write(t, "fit.json", `{"compensate": "on"}`)
	contains(t, succeed(t, fitTubes+" --force --config fit.json").stderr, "as --compensate is on", "a second time")
}

// Such a run has the fingerprint that an earlier release gave it.
func TestEarlierCompensationIsResumedAsSuch(t *testing.T) {
	withTubes(t, func(v float64) float64 { return v })
	succeed(t, fitTubes+" --compensate legacy")
	if summary := read(t, "run/summary.json"); strings.Contains(summary, `"compensate":`) {
		t.Errorf("the fingerprint is not that of earlier releases: %s", summary)
	}
	contains(t, succeed(t, fitTubes+" --resume").stderr, "goes on with --compensate legacy", "a second time", "already finished")
	refused(t, fitTubes+" --resume --compensate auto", "--compensate was legacy and is now auto")
}

func TestTransformedValuesNeedNoArcsinh(t *testing.T) {
	withTubes(t, func(v float64) float64 { return math.Asinh(v / 150) })
	if said := succeed(t, "inspect "+tubes).stderr; strings.Contains(said, "--arcsinh") {
		t.Errorf("it said: %s", said)
	}
	contains(t, succeed(t, "inspect --arcsinh 150 "+tubes).stderr, "--arcsinh does that a second time")
}

package calibration

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"io/fs"
	"math"
	"os"
	"regexp"
	"slices"
	"sync"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/store/verdict"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/testkit"
)

var (
	count       = flag.Int("studies", 8, "how many to run, of each law in turn")
	development = flag.Bool("development", false, "use the laws that may be looked at while building, and not those for the report")
	firstSeed   = flag.Uint64("seed", 6, "of the first study")
	only        = flag.String("only", "", "a pattern that the kind and the law must match, as in \"missing term wells\"")
	progress    = flag.String("progress", "", "a file that keeps each outcome, so that a run can go on where it was stopped")
)

func TestMain(m *testing.M) { testkit.Main(m) }

// target is a share of the studies, and the range in which it must lie.
type target struct {
	kind, name string
	low, high  float64
	share      func(outcome) (share float64, counts bool)
}

func indicator(b bool) float64 { return map[bool]float64{true: 1}[b] }

// among returns the share of the estimates that are kept for which something holds.
func among(estimates []estimate, kept, holds func(estimate) bool) (share float64, counts bool) {
	estimates = slices.DeleteFunc(slices.Clone(estimates), func(e estimate) bool { return !kept(e) })
	for _, e := range estimates {
		share += indicator(holds(e)) / float64(len(estimates))
	}
	return share, len(estimates) > 0
}

func coverage(o outcome) (share float64, counts bool) {
	return among(o.Estimates, func(estimate) bool { return true }, func(e estimate) bool { return e.z() <= 1.645 })
}

func trueTerms(o outcome) (share float64, counts bool) { return indicator(o.TrueTerms), true }

var targets = []target{
	{trueEquations, "silently wrong", 0, 0.01, func(o outcome) (float64, bool) { return indicator(o.silentlyWrong()), true }},
	{trueEquations, "90% intervals hold the truth", 0.85, 0.95, coverage},
	{trueEquations, "the true law is rejected", 0, 0.05, func(o outcome) (float64, bool) { return indicator(!o.Adequate), true }},
	{trueEquations, "the true law is warned of", 0, 0.1, func(o outcome) (float64, bool) { return indicator(len(o.Warnings) > 0), true }},
	{trueEquations, "within 15%, if the standard error is under 5%", 0.95, 1, func(o outcome) (float64, bool) {
		determined := func(e estimate) bool { return e.StandardError < 0.05*math.Abs(e.Truth) }
		return among(o.Estimates, determined, func(e estimate) bool { return e.off() <= 0.15 })
	}},
	{trueEquations, "σ within 15%, from 200 particles on", 0.9, 1, func(o outcome) (float64, bool) {
		return indicator(math.Abs(o.SigmaRatio-1) <= 0.15), o.Particles >= 200 && !o.SigmaAssumed
	}},
	{missingTerm, "accepted without a term", 0, 0.1, func(o outcome) (float64, bool) { return indicator(o.Adequate), true }},
	{missingTerm, "the same, from 10 features on", 0, 0.1, func(o outcome) (float64, bool) { return indicator(o.Adequate), o.Features >= 10 }},
	{shiftedEquations, "under shifts, 90% intervals hold the truth", 0.8, 1, coverage},
	{shiftedEquations, "under shifts, the true law is rejected", 0, 0.1, func(o outcome) (float64, bool) { return indicator(!o.Adequate), true }},
	{cleanTerms, "the true terms, on clean data", 0.9, 1, trueTerms},
	{shiftedTerms, "the true terms, under shifts of 5%", 0.75, 1, trueTerms},
	{noisyTerms, "the true terms, under noise that grows", 0.8, 1, trueTerms},
	{noLaw, "equations from data with no law", 0, 0.05, func(o outcome) (float64, bool) { return indicator(o.Claimed || o.Failure != ""), true }},
	{leftOutDose, "a new dose, within twice the neighbours' distance", 0.9, 1, func(o outcome) (float64, bool) {
		return indicator(o.Failure == "" && o.Energy <= 2*o.NeighboursEnergy), true
	}},
	{writtenEquations, "as written, silently wrong", 0, 0.01, func(o outcome) (float64, bool) { return indicator(o.silentlyWrong()), true }},
	{writtenEquations, "as written, 90% intervals hold the truth", 0.8, 1, coverage},
	{writtenEquations, "as written, the true law is rejected", 0, 0.1, func(o outcome) (float64, bool) { return indicator(!o.Adequate), true }},
	{trueEquations, "the true law is called reliable", 0.4, 1, lawIsReliable},
	{missingTerm, "a law without a term is called reliable", 0, 0.05, lawIsReliable},
	{noLaw, "a law is called reliable, in data with none", 0, 0.05, lawIsReliable},
	{cleanTerms, "wrong terms are called reliable", 0, 0.05, wrongTermsAreReliable},
	{shiftedTerms, "the same, under shifts", 0, 0.05, wrongTermsAreReliable},
	{hiddenTimes, "reliable paths stay so at a hidden time", 0.9, 1, staysReliable(func(v *verdict.Verdict) verdict.Line { return v.Paths })},
	{hiddenTimes, "reliable forecasts stay so at a hidden time", 0.9, 1, staysReliable(func(v *verdict.Verdict) verdict.Line { return v.Forecasts })},
}

// A few studies cannot pin a share down. So they fail a target only if they miss it by more than two standard deviations of their mean,
// and a run of 300 or more has no such allowance.
func TestCalibration(t *testing.T) {
	testkit.Long(t)
	outcomes := run(t)
	t.Run("times", func(t *testing.T) { reportTimes(t, outcomes) })
	for _, target := range targets {
		total, studies := 0.0, 0.0
		for _, o := range outcomes {
			if share, counts := target.share(o); counts && o.Kind == target.kind {
				total, studies = total+share, studies+1
			}
		}
		if studies == 0 {
			continue
		}
		share := total / studies
		nearest := min(max(share, target.low), target.high)
		allowance := 2 * math.Sqrt(nearest*(1-nearest)/studies) * indicator(*count < 300)
		if t.Logf("%-46s %5.1f%% of %3.0f studies", target.name, 100*share, studies); math.Abs(share-nearest) > allowance+1e-9 {
			t.Errorf("%s: %.1f%% is outside %g%% to %g%%", target.name, 100*share, 100*target.low, 100*target.high)
		}
	}
}

func run(t *testing.T) (outcomes []outcome) {
	type job struct {
		kind
		law  string
		seed uint64
	}
	var jobs []job
	earlier, pattern := readProgress(t), regexp.MustCompile(*only)
	for _, k := range kinds {
		for i, names := 0, k.laws(); i < *count/k.every; i++ {
			seed := *firstSeed + uint64(i)
			if law := names[seed%uint64(len(names))]; pattern.MatchString(k.name + " " + law) {
				jobs = append(jobs, job{k, law, seed})
			}
		}
	}
	var mutex sync.Mutex
	err := parallel.For(t.Context(), len(jobs), func(i int) error {
		k, law, seed := jobs[i].kind, jobs[i].law, jobs[i].seed
		var o outcome
		known := slices.IndexFunc(earlier, func(o outcome) bool { return o.Kind == k.name && o.Law == law && o.Seed == seed })
		if known >= 0 {
			o = earlier[known]
		} else {
			o = k.run(t.Context(), law, seed)
		}
		mutex.Lock()
		defer mutex.Unlock()
		t.Log(o)
		if outcomes = append(outcomes, o); known >= 0 {
			return nil
		}
		return keep(o)
	})
	if err != nil {
		t.Fatal(err)
	}
	return outcomes
}

func readProgress(t *testing.T) (outcomes []outcome) {
	content, err := os.ReadFile(*progress)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	for line := range bytes.Lines(content) {
		var o outcome
		if json.Unmarshal(line, &o) == nil { // the last may be cut short
			outcomes = append(outcomes, o)
		}
	}
	return outcomes
}

func keep(o outcome) error {
	if *progress == "" {
		return nil
	}
	file, err := os.OpenFile(*progress, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o644)
	if err != nil {
		return err
	}
	return errors.Join(json.NewEncoder(file).Encode(o), file.Close())
}

// In these studies the shifts lead a first fit far astray. One needs the slopes of all paths to get back, and the other a new start.
func TestATrueLawIsFoundFromAPoorMinimumUnderShifts(t *testing.T) {
	testkit.Long(t)
	shifted := kinds[slices.IndexFunc(kinds, func(k kind) bool { return k.name == shiftedEquations })]
	for law, seed := range map[string]uint64{"gompertz": 12096, "consumer-resource": 12086} {
		if o := shifted.run(t.Context(), law, seed); !o.Adequate {
			t.Error(o)
		}
	}
}

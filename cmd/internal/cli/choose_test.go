package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/solvers"
)

func TestEquationsGiveTheFitOfTheBuiltInFamilyAndAreSaved(t *testing.T) {
	withRun(t)
	write(t, "my+model.txt", "\ufeff"+succeed(t, "families vortex").stdout)
	want := decode[run.Summary](t, read(t, "run/summary.json"))
	got := decode[run.Summary](t, succeed(t, fitVortex+" --family my+model.txt -o own --json").stdout)
	for name, v := range want.Parameters {
		if math.Abs(got.Parameters[name]-v) > 0.005 {
			t.Errorf("%s is %g, and %g from the built-in family", name, got.Parameters[name], v)
		}
	}
	contains(t, read(t, "own/report.html"), "d x/dt = speed*")
	write(t, "my+model.txt", "d x/dt = a*Y\nd y/dt = -b*x")
	succeed(t, "fit --config own/config.json --no-report -o again")
	if read(t, "own/model.zip") != read(t, "again/model.zip") {
		t.Error("the saved config does not repeat the run once the file of equations has changed")
	}
	contains(t, succeed(t, fitVortex+" --family my+model.txt+linear -o slip --rounds 2"+coarse).stderr,
		`warning: in the equations, line 1, column 12: "Y"`)
	succeed(t, "sample slip --times 1")
}

func TestCompareScoresFamiliesBesideStraightLines(t *testing.T) {
	withRun(t)
	const command = "compare data.csv --sigma 0.05 --dt 0.25 --rounds 2 --holdout 6,7,8 --family brownian,vortex,repressilator"
	table := decode[eval.Comparison](t, succeed(t, command+" --json").stdout)
	if table.Chosen != "vortex" || table.Candidates[2].Failure == "" || !(table.Candidates[1].MeanEnergy < table.Straight.MeanEnergy/5) {
		t.Errorf("got %+v", table)
	}
	contains(t, succeed(t, command).stdout, "mean energy distance", "straight lines", "Chose vortex")
}

func TestAutoGivesTheEquationsOfAnAdequateLaw(t *testing.T) {
	withRun(t)
	contains(t, succeed(t, "fit data.csv -o auto"+coarse).stdout, "found its equations. Why: ", "d x/dt = ", "It is adequate")
	s := decode[run.Summary](t, read(t, "auto/summary.json"))
	if s.Family != "discover" || s.Settings.Family != "auto" || s.Comparison.Chosen != s.Family ||
		!(s.Comparison.Candidates[1].Mean < s.Comparison.Candidates[0].Mean) {
		t.Errorf("got %s, with the comparison %+v", s.Family, s.Comparison)
	}
	succeed(t, "fit data.csv --family auto/equations.txt -o again"+coarse)
}

// lawless writes three labelled snapshots of two clusters that wander and change their sizes.
func lawless(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 1)), "time,a,b,c,d,e,f,g,kind\n"
	for k, place := range []float64{0, 3, 1} {
		for i := range 40 {
			side := min(i/(10+10*k), 1)
			text += fmt.Sprint(k, ",", place+rng.NormFloat64(), ",", 6*float64(side)+rng.NormFloat64())
			for range 5 {
				text += fmt.Sprint(",", rng.NormFloat64())
			}
			text += fmt.Sprintf(",%c\n", 'p'+side)
		}
	}
	write(t, "data.csv", text)
}

func TestEveryCommandWorksWithABlendOfThreeSnapshots(t *testing.T) {
	lawless(t)
	const command = "fit data.csv --rounds 3 --dt 0.5"
	contains(t, succeed(t, command+" -o run").stdout, "Blended flexible drifts: kernel ", "%. Why: 7 features", "leaves each particle where it is")
	contains(t, read(t, "run/report.html"), "Blended flexible drifts", "stands still")
	contains(t, succeed(t, "sample run --times 2,3").stderr, "stands still")
	for _, line := range []string{
		"fates run --label kind", "velocity run", "velocity run --drift bridge", "evaluate run data.csv", "plot run --kind field -o field.png",
		"fit data.csv --init run --rounds 2 -o next" + coarse, "fit --config run/config.json --threads 1 --no-report -o again",
	} {
		succeed(t, line)
	}
	interrupt(t, command+" -o resumed", "round 1 (")
	succeed(t, command+" -o resumed --resume")
	requireSame := func(t *testing.T, other string) {
		if read(t, "run/model.zip") != read(t, other+"/model.zip") {
			t.Errorf("the model of %s differs", other)
		}
	}
	requireSame(t, "again")
	requireSame(t, "resumed")
	t.Run("with a bootstrap, growth or another solver", func(t *testing.T) {
		testkit.Long(t)
		for _, flags := range []string{" --bootstrap 2 -o sure", " --unbalanced -o grown", " --solver gp --gp-inducing 8 -o gp"} {
			succeed(t, command+flags)
		}
		requireSame(t, "sure")
	})
}

func TestABootstrapGivesIntervalsAndLeavesTheFitAlone(t *testing.T) {
	withData(t)
	const fit = fitVortex + " --rounds 2" + coarse
	succeed(t, fit+" -o run")
	contains(t, succeed(t, fit+" --bootstrap 8 -o wide --level 0.99").stdout, "99% interval")
	s, wide := decode[run.Summary](t, succeed(t, fit+" --bootstrap 8 --jobs 1 -o sure --json").stdout), decode[run.Summary](t,
		read(t, "wide/summary.json"))
	low, high := s.Intervals["speed"][0], s.Intervals["speed"][1]
	if ratio := (wide.Intervals["speed"][1] - wide.Intervals["speed"][0]) / (high - low); !(low < s.Parameters["speed"] &&
		s.Parameters["speed"] < high && high-low < 0.2) || math.Abs(ratio-3.499/1.895) > 0.01 {
		t.Errorf("got %v and %v", s.Intervals, wide.Intervals)
	}
	if _, left := files(t)["sure/sbirr-tasks"]; left || read(t, "sure/model.zip") != read(t, "run/model.zip") ||
		len(s.Bands.Features["y"].Low) != 41 {
		t.Error("the bootstrap left its tasks, changed the model or gave no band")
	}
}

func TestTheLibraryGivesWhatTheCommandLineDoes(t *testing.T) {
	withRun(t)
	const command = "fit data.csv --dt 0.25 --rounds 2 --no-report --max-points 15 --holdout alternate --bootstrap 2 --seed 2 --json -o auto"
	want := decode[run.Summary](t, succeed(t, command).stdout)

	data := testkit.Must(datasets.Load("data.csv", datasets.Options{}))(t)
	kept, heldOut, _ := data.Split(data.Alternate())
	opts := sb.Options{Family: families.Auto{}, Dt: 0.25, Rounds: 2, MaxPoints: 15, Seed: 2}
	fitted := testkit.Must(sb.Fit(t.Context(), kept, coupling.Solver{}, opts))(t)
	if comparison := testkit.Must(eval.SpotCheck(t.Context(), fitted))(t); !reflect.DeepEqual(comparison, want.Comparison) {
		t.Fatalf("the library has %+v, and the command line %+v", comparison, want.Comparison)
	}
	for name, model := range map[string]*sb.Model{"fitted": fitted, "opened": testkit.Must(solvers.Open(t.Context(), "auto"))(t)} {
		scores := testkit.Must(eval.HeldOut(t.Context(), model, heldOut))(t)
		uncertainty := testkit.Must(eval.Bootstrap(t.Context(), model, eval.BootstrapOptions{Replicates: 2}))(t)
		if !slices.Equal(scores, want.HeldOut) || !reflect.DeepEqual(uncertainty, want.Uncertainty) {
			t.Errorf("the %s model has the scores %+v and the intervals %v", name, scores, uncertainty.Intervals)
		}
	}
}

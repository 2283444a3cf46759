package cli

import (
	"flag"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/solvers"
)

var allData = flag.Bool("all-data", false, "try auto on every data set of the paper")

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
	succeed(t, "fit --config own/config.json -o again")
	if read(t, "own/model.zip") != read(t, "again/model.zip") {
		t.Error("the saved config does not repeat the run once the file of equations has changed")
	}
	contains(t, succeed(t, fitVortex+" --family my+model.txt+linear -o slip --rounds 2").stderr,
		`warning: in the equations, line 1, column 12: "Y"`)
	succeed(t, "sample slip --times 1")
}

func TestAutoShowsItsComparisonAndIsCautiousWithFewSnapshots(t *testing.T) {
	withRun(t)
	out := succeed(t, "fit data.csv --sigma 0.05 --dt 0.1 --rounds 8 -o auto")
	s := decode[run.Summary](t, read(t, "auto/summary.json"))
	contains(t, out.stdout, "mean left-out W2", "Chose "+s.Family)
	table := decode[eval.Comparison](t,
		succeed(t, "compare data.csv --sigma 0.05 --dt 0.1 --rounds 8 --family brownian,vortex,repressilator --json").stdout)
	if s.Family == "brownian" || s.Settings.Family != "auto" || table.Chosen != "vortex" ||
		table.Candidates[0].Mean != s.Comparison.Candidates[0].Mean || table.Candidates[2].Failure == "" {
		t.Errorf("auto gave %+v, and compare %+v", s.Comparison, table)
	}
	few := succeed(t, "fit data.csv --holdout 1,2,3,5,6,7 -o few")
	contains(t, few.stdout+few.stderr, "Fitted the brownian family", "3 snapshots are too few")
}

func TestAutoOnThePapersData(t *testing.T) {
	testkit.Long(t)
	limits := map[string]float64{"lotka-volterra": 0.25, "embryoid": math.Inf(1)}
	if *allData {
		limits["gulf-big"], limits["gulf-small"], limits["repressilator"], limits["hesc"] = 0.11, 0.11, math.Inf(1), math.Inf(1)
	}
	for name, limit := range limits {
		fit := func(family string) *run.Summary {
			return decode[*run.Summary](t,
				succeed(t, "fit "+filepath.Join(testkit.PaperFolder(t),
					name+".csv")+" --holdout alternate --no-report --json --family "+family+" -o "+t.TempDir()).stdout)
		}
		chosen, brownian := fit("auto"), fit("brownian").MeanHeldOut().W2
		t.Logf("%s: chose %s, with W2 %.3f; brownian has %.3f", name, chosen.Family, chosen.MeanHeldOut().W2, brownian)
		if chosen.MeanHeldOut().W2 > min(limit, 1.03*brownian) {
			t.Error("that misses the target")
		}
	}
}

func TestABootstrapGivesIntervalsAndLeavesTheFitAlone(t *testing.T) {
	withRun(t)
	contains(t, succeed(t, fitVortex+" --bootstrap 8 -o wide --level 0.99").stdout, "99% interval")
	s, wide := decode[run.Summary](t, succeed(t, fitVortex+" --bootstrap 8 --jobs 1 -o sure --json").stdout), decode[run.Summary](t,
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
	const command = "fit data.csv --dt 0.1 --rounds 4 --max-points 15 --holdout alternate --bootstrap 3 --seed 2 --json -o auto"
	want := decode[run.Summary](t, succeed(t, command).stdout)

	data := testkit.Must(datasets.Load("data.csv", datasets.Options{}))(t)
	kept, heldOut, _ := data.Split(data.Alternate())
	chosen, comparison, err := eval.Choose(t.Context(), kept, eval.Candidates(sb.Options{Dt: 0.1, Rounds: 4, MaxPoints: 15, Seed: 2}), nil)
	if err != nil || !reflect.DeepEqual(comparison, want.Comparison) {
		t.Fatalf("the library chose by %+v, and the command line by %+v: %v", comparison, want.Comparison, err)
	}
	fitted := testkit.Must(sb.Fit(t.Context(), kept, coupling.Solver{}, chosen.Options))(t)
	for name, model := range map[string]*sb.Model{"fitted": fitted, "opened": testkit.Must(solvers.Open(t.Context(), "auto"))(t)} {
		scores := testkit.Must(eval.HeldOut(t.Context(), model, heldOut))(t)
		uncertainty := testkit.Must(eval.Bootstrap(t.Context(), model, eval.BootstrapOptions{Replicates: 3}))(t)
		if !slices.Equal(scores, want.HeldOut) || !reflect.DeepEqual(uncertainty, want.Uncertainty) {
			t.Errorf("the %s model has the scores %+v and the intervals %v", name, scores, uncertainty.Intervals)
		}
	}
}

package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/cmd/internal/jobs/paper"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

func TestMain(m *testing.M) { testkit.Main(m) }

type outcome struct {
	status         int
	stdout, stderr string
}

func call(ctx context.Context, command string) outcome {
	var stdout, stderr bytes.Buffer
	status := Run(ctx, sb.Registry{}, strings.Fields(command), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

func succeed(t *testing.T, command string) outcome {
	t.Helper()
	out := call(t.Context(), command)
	if out.status != 0 {
		t.Fatalf("%s: %+v", command, out)
	}
	return out
}

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string { return string(testkit.Must(os.ReadFile(path))(t)) }

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err, text)
	}
	return value
}

func table(t *testing.T, text string) *datasets.Data {
	return testkit.Must(datasets.ReadCSV(strings.NewReader(text), datasets.Options{}))(t)
}

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

const fitVortex = "fit data.csv --family vortex --sigma 0.05 --dt 0.05 --holdout alternate"

// coarse makes a fit quick, where the test is about neither its accuracy nor its report.
const coarse = " --dt 0.25 --no-report"

// withData moves to an empty folder, and leaves data.csv there.
func withData(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "simulate vortex --particles 20 -o data.csv")
}

// vortexRun is what withRun made in the first test that called it.
var vortexRun struct {
	outcome
	folder string
	files  map[string]string
}

// withRun moves to an empty folder, and leaves data.csv and a run of it there. The run is fitted once, and later tests get a copy.
func withRun(t *testing.T) outcome {
	if vortexRun.files == nil {
		withData(t)
		vortexRun.outcome = succeed(t, fitVortex+" -o run")
		vortexRun.folder, vortexRun.files = testkit.Must(os.Getwd())(t), files(t)
		return vortexRun.outcome
	}
	folder := t.TempDir()
	t.Chdir(folder)
	if err := os.Mkdir("run", 0o700); err != nil {
		t.Fatal(err)
	}
	for path, content := range vortexRun.files {
		if path != "." && path != "run" {
			write(t, path, strings.ReplaceAll(content, vortexRun.folder, folder)) // config.json names the data by its full path
		}
	}
	return vortexRun.outcome
}

type summary struct {
	Parameters map[string]float64
	Sigma      float64
	Objective  []float64
	Converged  *bool
	Warnings   []string
	Settings   map[string]any
	HeldOut    []map[string]any `json:"held_out"`
}

type evaluation struct {
	Times []eval.Score
	Mean  eval.Distances
}

type inspection struct {
	Features, Labels []string
	Snapshots        []any
}

func TestDemoPrintsTheTruthAndSavesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	out := succeed(t, "demo")
	contains(t, out.stdout, "parameter fitted standard error true", " 0.4 gamma", "Converged", "Brownian bridge's W2")
	if left := testkit.Must(os.ReadDir("."))(t); len(left) > 0 {
		t.Errorf("left %v", left)
	}
	if out := succeed(t, "demo vortex --family brownian -o run --quiet"+coarse); out.stderr != "" {
		t.Errorf("--quiet printed %q", out.stderr)
	}
	contains(t, succeed(t, "evaluate run run/data.csv").stdout, "mean held-out times")
}

func TestFitWritesItsSummaryAndALog(t *testing.T) {
	out := withRun(t)
	contains(t, out.stdout, "5 snapshots of 2 features (x, y)")
	s := decode[summary](t, read(t, "run/summary.json"))
	if math.Abs(s.Parameters["speed"]-0.7) > 0.07 || s.Sigma != 0.05 || s.Converged == nil || !*s.Converged || s.Warnings == nil ||
		len(s.HeldOut) != 4 {
		t.Errorf("got %+v", s)
	}
	for name, want := range map[string]any{
		"family": "vortex", "solver": "coupling", "dt": 0.05, "seed": 0.0, "rounds": 100.0, "data": "data.csv",
	} {
		if s.Settings[name] != want {
			t.Errorf("the setting %s is %v, want %v", name, s.Settings[name], want)
		}
	}
	if strings.Count(out.stderr, "objective") != len(s.Objective) || strings.ContainsAny(out.stderr, "\r\x1b") {
		t.Errorf("the log is not one plain line for each round: %q", out.stderr)
	}

	// The same numbers come from evaluate, and from a fit of the Brownian family.
	e := decode[evaluation](t, succeed(t, "evaluate run data.csv --json").stdout)
	brownian := decode[summary](t,
		succeed(t, "fit data.csv --family brownian --sigma 0.05 --dt 0.05 --holdout 1,3,5,7 -o vanilla --json").stdout)
	for i, row := range s.HeldOut {
		if !e.Times[2*i+1].HeldOut || e.Times[2*i].HeldOut || row["w2"] != e.Times[2*i+1].W2 ||
			row["brownian_w2"] != brownian.HeldOut[i]["w2"] {
			t.Errorf("fit gave %v, evaluate %+v and the Brownian fit %v", row, e.Times[2*i+1], brownian.HeldOut[i])
		}
	}
	if first := decode[evaluation](t, succeed(t, "evaluate run data.csv --json --from first").stdout); first.Times[1].Trajectories != 20 ||
		e.Times[1].Trajectories != 100 {
		t.Errorf("from first %+v, and from all %+v", first.Times[1], e.Times[1])
	}
}

func TestHeldOutRowsAndThreadsDoNotReachTheModel(t *testing.T) {
	withRun(t)
	data := table(t, read(t, "data.csv"))
	data.Snapshots[3].Points.Scale(100, data.Snapshots[3].Points)
	var changed bytes.Buffer
	if err := datasets.WriteCSV(&changed, data); err != nil {
		t.Fatal(err)
	}
	write(t, "changed.csv", changed.String())
	for _, family := range []string{"kernel" + coarse, "auto"} {
		t.Run(family, func(t *testing.T) {
			if family == "auto" {
				testkit.Long(t)
			}
			options := " --holdout alternate --rounds 3 --standardize --pca 2 --force --family " + family
			succeed(t, "fit data.csv --threads 1 -o a"+options)
			succeed(t, "fit changed.csv --threads 3 -o b"+options)
			if read(t, "a/model.zip") != read(t, "b/model.zip") {
				t.Error("the models differ")
			}
		})
	}
}

func TestSample(t *testing.T) {
	withRun(t)
	data := table(t, read(t, "data.csv"))
	write(t, "untimed.csv", "y,x\n-0.4,2\n")
	write(t, "timed.csv", "time,x,y\n2.7,0.5,-2\n")
	if err := os.Remove("data.csv"); err != nil {
		t.Fatal(err)
	}
	all := succeed(t, "sample run")
	if !strings.HasPrefix(all.stdout, "trajectory,time,x,y\n0,0,") || strings.Count(all.stdout, "\n") != 1+100*41 || all.stderr != "" {
		t.Errorf("got %.100s and %q", all.stdout, all.stderr)
	}
	succeed(t, "sample run -o out.csv")
	if read(t, "out.csv") != all.stdout || succeed(t, "sample run --seed 1").stdout == all.stdout {
		t.Error("the output should depend on the seed alone")
	}
	last := succeed(t, "sample run --from last --times 9,7.7:8:0.1")
	if got := table(t, last.stdout); !slices.Equal(got.Times(), []float64{7.7, 7.8, 7.9, 8, 9}) ||
		!mat.Equal(got.Snapshots[3].Points, data.Snapshots[8].Points) {
		t.Errorf("got %s", last.stdout)
	}
	contains(t, last.stderr, "forecast")
	untimed := succeed(t, "sample run --from untimed.csv --times 0,5")
	contains(t, untimed.stdout+untimed.stderr, "0,0,2,-0.4 0,5,", "taken to be at time 0")
	contains(t, succeed(t, "sample run --from timed.csv --times 0,2.7,5").stdout, " 0,2.7,0.5,-2 0,5,")
}

func TestRunsOfEveryFormatVersionOpen(t *testing.T) {
	runs := testkit.Must(filepath.Glob("../../../sb/solvers/testdata/v*/*/model.zip"))(t)
	if len(runs) < 3*sb.FormatVersion {
		t.Fatalf("each format version needs a saved run of each solver, but there are only %v", runs)
	}
	for _, model := range runs {
		folder := filepath.Dir(model)
		got, want := table(t, succeed(t, "sample --times 0.3,1.5,2.5 "+folder).stdout), table(t,
			read(t, filepath.Join(folder, "sample.csv")))
		contains(t, succeed(t, "report -o - "+folder).stdout, "The flow")
		for k, s := range want.Snapshots {
			if !mat.EqualApprox(got.Snapshots[k].Points, s.Points, 1e-6) {
				t.Errorf("%s draws other trajectories at time %g than when it was saved", folder, s.Time)
			}
		}
	}
}

func TestThePapersRecipeOnATinyCase(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "simulate lotka-volterra --particles 6 -o data.csv")
	const command = "fit data.csv --recipe paper --family lotka-volterra --sigma 0.1 --dt 0.1 --rounds 4 --holdout alternate -o run --json"
	refused := call(t.Context(), command+" --max-memory 0.0001")
	contains(t, refused.stderr, "120 path points needs", "--max-memory")
	if refused.status != exitFailed {
		t.Errorf("got %+v", refused)
	}
	out := succeed(t, command)
	contains(t, out.stderr, "GB of memory", "round 4 (gp-exact)")
	s := decode[summary](t, out.stdout)
	e := decode[evaluation](t, succeed(t, "evaluate run data.csv --json").stdout)
	if s.Parameters["alpha"] < 0.01 || len(s.Objective) != 4 || s.Objective[3] > s.Objective[0] || s.HeldOut[0]["w2"] != e.Times[1].W2 {
		t.Errorf("got %+v, and from the saved run %+v", s, e)
	}
}

func TestBenchGoesOnWhereItStopped(t *testing.T) {
	t.Chdir(t.TempDir())
	const command = "bench --dataset vortex --method coupling,vanilla,straight,previous --seeds 2 --no-figures --json -o out"
	contains(t, interrupt(t, command, "[3/8]"), "simulated examples", "3 of 8 fits are saved")
	out := succeed(t, command)
	report := decode[paper.Report](t, out.stdout)
	if strings.Count(out.stderr, "already done") != 3 || len(report.Results) != 8 || !report.Simulated ||
		read(t, "out/results.json") != out.stdout {
		t.Errorf("got %+v", out)
	}
	if w2 := func(i int) float64 { return report.Results[i].Mean.W2.Mean }; !(w2(0) < w2(1) && math.Abs(w2(1)-w2(2)) < 0.03 &&
		w2(2) < w2(3)) {
		t.Errorf("refined %g, vanilla %g, straight %g, previous %g", w2(0), w2(1), w2(2), w2(3))
	}
	contains(t, read(t, "out/results.md"), "## vortex, from first", "| W2 | coupling |")
	contains(t, read(t, "out/results.csv"), "vortex,false,previous,false,all,2,mean,")
}

func TestFlagsReachTheFamilyAndTheSolver(t *testing.T) {
	withRun(t)
	succeed(t, "fit data.csv -o net --rounds 1 --dt 0.5 --no-report --max-points 5 --family vortex+potential --network paper --time-dependent --steps 3 --optimizer sgd --learning-rate 0.002 "+
		"--solver dsb --dsb-steps 2 --dsb-widths 5 --sigma 0.1,0.2 --features y,x")
	contains(t, strings.Join(strings.Fields(read(t, "net/summary.json")), ""), `"widths":[128,64,64],"activation":"relu","time":true`,
		`"optimizer":"sgd","learning_rate":0.002`,
		`"widths":[5],"activation":"silu","steps":2`, `"feature_sigma":[0.1,0.2]`, `"features":["y","x"]`)
}

package cli

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// splitCulture has 20 cells of each kind, which is a time and a dose. Those of the dose 3 are moved by an offset.
func splitCulture(offset float64, kinds ...string) string {
	rng, text := rand.New(rand.NewPCG(1, 2)), "id,time,dose,x,kind\n"
	for i := range 20 * len(kinds) {
		kind, x := kinds[i%len(kinds)], rng.NormFloat64()
		if strings.HasSuffix(kind, ",3") {
			x += offset
		}
		text += fmt.Sprintf("c%d,%s,%.4f,%c\n", i, kind, x, "pq"[rng.IntN(2)])
	}
	return text
}

func TestAHeldOutDoseReachesNeitherTheFitNorTheSharedStart(t *testing.T) {
	t.Chdir(t.TempDir())
	const fit = "fit data.csv --condition dose --family brownian --standardize --dt 0.25 --no-report "
	kinds := []string{"0,1", "1,1", "2,1", "0,3", "2,3", "2,10"}
	var samples []string
	for _, offset := range []float64{5, 0} {
		write(t, "data.csv", splitCulture(offset, kinds...))
		contains(t, succeed(t, fit+"--holdout 1,dose=3.0 --force -o run").stderr, `"10" starts from the rows of "1"`)
		samples = append(samples, succeed(t, "sample run --times 0,1,2").stdout)
	}
	if samples[0] != samples[1] {
		t.Error("the held-out dose changes the trajectories")
	}
	s := decode[run.Summary](t, read(t, "run/summary.json"))
	if !slices.Equal(s.Settings.Holdout, []float64{1}) || !slices.Equal(s.Settings.HoldoutConditions, []string{"3"}) ||
		!slices.Equal(s.Conditions, []string{"1", "10"}) || !slices.Equal(s.Snapshots[2].SharedFrom, []string{"1"}) || len(s.HeldOut) < 2 {
		t.Errorf("the summary is %+v", s)
	}
	if again := decode[run.Summary](t, succeed(t, "fit --config run/config.json --json --no-report -o again").stdout); !reflect.DeepEqual(again.HeldOut, s.HeldOut) {
		t.Errorf("the config gives the scores %v, and the run had %v", again.HeldOut, s.HeldOut)
	}
	for flags, want := range map[string]string{
		"--holdout 1,dose=10 --resume -o run":  "--holdout was 1,dose=3.0",
		"--holdout dose=4":                     "choose one of 1, 3, 10",
		"--holdout kind=p":                     "does not tell the conditions apart",
		"--holdout dose=1,dose=3,condition=10": "hold out fewer",
		"--holdout dose=1,dose=3":              "hold out fewer",
		"--holdout dose=3,10":                  "write dose=10",
		"--holdout 0":                          "first snapshot",
	} {
		contains(t, call(t.Context(), fit+"-o other "+flags).stderr, want)
	}
	contains(t, call(t.Context(), "fit data.csv --holdout dose=3 -o other").stderr, "name their column with --condition")
}

func TestCopiesOfAFirstSnapshotAreToldApartInTheOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "data.csv", splitCulture(0, "0,NA", "1,1", "1,2"))
	contains(t, succeed(t, "inspect data.csv --condition dose").stderr, `"1", "2" start from the rows of "(start)"`)
	succeed(t, "fit data.csv --condition dose --family brownian --dt 0.25 --bootstrap 2 -o run")
	for _, from := range []string{"all", "data.csv"} {
		numbers := map[string]bool{}
		for _, row := range cellsOf(t, succeed(t, "sample run --times 1 --from "+from).stdout)[1:] {
			numbers[row[0]] = true
		}
		if len(numbers) != 80 || !numbers["0"] || !numbers["100000000"] {
			t.Errorf("from %s, the 80 trajectories have %d numbers", from, len(numbers))
		}
	}
	succeed(t, "evaluate run data.csv")
	succeed(t, "export run --label kind -o run.h5ad")
	exported := testkit.Must(datasets.Load("run.h5ad", datasets.Options{Condition: "dose"}))(t)
	if a, b := exported.Under("1").Snapshots[0], exported.Under("2").Snapshots[0]; a.IDs[0] != "c0" || b.IDs[0] != "c0@2" || b.Inputs["dose"] != 2 {
		t.Errorf("the export begins with %q and %q, and the inputs %v", a.IDs[0], b.IDs[0], b.Inputs)
	}
}

func TestAHeldOutNameIsPredictedFromTheSharedStart(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "data.csv", splitCulture(0, "0,before", "1,low", "2,low", "2,high"))
	fit := "fit data.csv --condition dose --family brownian --dt 0.25 --holdout condition=high --no-report --json -o run"
	if scores := decode[run.Summary](t, succeed(t, fit).stdout).HeldOut; len(scores) == 0 || scores[len(scores)-1].Time != 2 {
		t.Errorf("the scores are %+v", scores)
	}
}

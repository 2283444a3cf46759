package cli

import (
	"bytes"
	"maps"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
)

func TestARunHasTheLossOfEachNetwork(t *testing.T) {
	withRun(t)
	const command = "fit data.csv --family mlp --solver dsb --no-warm-rounds --dsb-steps 4 --steps 7 --rounds 2 --dt 0.5 --widths 8 --dsb-widths 8 --holdout 1,2,3,5,6,7 --no-report --force "
	out := succeed(t, command+"-o run")
	contains(t, out.stderr, ", loss ")
	lastStep := map[string]string{}
	for _, row := range records(t, read(t, "run/training.csv")) {
		lastStep[row["network"]+" "+row["round"]] = row["step"]
	}
	if want := map[string]string{"forward 1": "5", "backward 1": "4", "reference 2": "7", "forward 2": "7", "backward 2": "5"}; !maps.Equal(
		lastStep, want) {
		t.Errorf("the last steps are %v, want %v", lastStep, want)
	}
	contains(t, succeed(t, "report run -o -").stdout, "The training loss", `"name":"reference"`, `"name":"backward"`)

	succeed(t, "fit data.csv --family brownian -o run --force"+coarse)
	if _, err := os.Stat("run/training.csv"); err == nil {
		t.Error("a run without a network kept the losses of the one before")
	}
	write(t, "run/training.csv", "mine")
	contains(t, succeed(t, command+"-o run").stderr, "training.csv of your own")
	contains(t, read(t, "run/training.csv"), "mine")
}

func TestTheDesignsOfNetworksReachTheRun(t *testing.T) {
	withRun(t)
	for flags, want := range map[string]string{
		"potential": `{"widths":[48],"activation":"silu2","penalty":0.0`,
		"potential+rotation --widths 4 --penalty 2": `[{"widths":[4],"activation":"silu2","penalty":2},{"widths":[4],"activation":"silu2",`,
		"potential --widths 4,4 --penalty 2":        `{"widths":[4,4],"activation":"silu","penalty":2}`,
		"potential --network residual --widths 4,3": `{"widths":[4,3],"activation":"silu","residual":true,`,
	} {
		summary := succeed(t, "fit data.csv -o net --force --rounds 2 --steps 5 --json --family "+flags+coarse).stdout
		contains(t, strings.Join(strings.Fields(summary), ""), want)
		succeed(t, "sample net --times 1")
	}
}

// own is a family of a user's, which the command line knows only by its parameters.
type own struct{ families.Family }

func (f own) Name() string { return "own-" + f.Family.Name() }

func TestTrainingFlagsReachAUsersOwnNetwork(t *testing.T) {
	withRun(t)
	extra := sb.Registry{Families: []families.Family{own{families.MLP{}}, own{families.Vortex{}}}}
	fit := func(flags string) (int, string) {
		var out bytes.Buffer
		status := Run(t.Context(), extra, strings.Fields("fit data.csv -o own --force --rounds 2 --json -q "+flags+coarse), &out, &out)
		return status, strings.Join(strings.Fields(out.String()), "")
	}
	_, summary := fit("--family own-mlp --steps 7 --batch-size 16 --learning-rate 0.02")
	contains(t, summary, `"optimizer":"adam","learning_rate":0.02,"batch_size":16,"steps":7`)
	if rows := records(t, read(t, "own/training.csv")); len(rows) != 7 {
		t.Errorf("it took %d steps", len(rows))
	}
	if status, message := fit("--family own-vortex --batch-size 16"); status == 0 || !strings.Contains(message, "appliesonlyto") {
		t.Errorf("a batch size for L-BFGS gave the status %d and %s", status, message)
	}
}

func TestAFitStartsFromASavedRun(t *testing.T) {
	withRun(t)
	const first = "fit data.csv --family mlp --widths 12 --sigma 0.1 --dt 0.1 --steps 60 --rounds 3 --no-report --json "
	earlier := decode[summary](t, succeed(t, first+"-o net").stdout)
	for _, command := range []string{first, "fit data.csv --sigma 0.1 --dt 0.1 --steps 60 --rounds 2 --no-report --json "} {
		later := decode[summary](t, succeed(t, command+"--init net -o more --force").stdout)
		if math.Abs(later.Objective[0]-earlier.Objective[2]) > 1e-3 || later.Objective[1] > later.Objective[0] {
			t.Errorf("the objective went %v, and then %v", earlier.Objective, later.Objective)
		}
	}
	t.Chdir("more")
	succeed(t, "fit --config config.json --no-report -o ../again")
	t.Chdir("..")
	if read(t, "again/model.zip") != read(t, "more/model.zip") {
		t.Error("the config does not repeat the run")
	}
	contains(t, succeed(t, "fit data.csv --init net --penalty 0.5 --rounds 1 --holdout alternate -o more --force"+coarse).stderr, "too good")
	contains(t, read(t, "more/summary.json"), `"penalty": 0.5`)

	succeed(t, "fit data.csv --family brownian -o none"+coarse)
	refused(t, "fit data.csv --init none -o new", "no weights")
	refused(t, "fit data.csv --init nowhere -o new", "--init", "nowhere")
	refused(t, "fit data.csv --init net --family potential -o new", "has mlp")
	refused(t, "fit data.csv --init net --widths 13 -o new", "another shape")
	refused(t, "fit data.csv --init net --features y,x -o new", "--features")
	succeed(t, first+"--seed 1 -o net --force")
	refused(t, "fit --config again/config.json -o again --resume", "--init was a run with the weights")
}

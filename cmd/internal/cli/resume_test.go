package cli

import (
	"context"
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/store/lock"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
)

// interrupt cancels a command once it has written the given text.
func interrupt(t *testing.T, command, at string) string {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	log := &canceller{cancel: cancel, at: at}
	if status := Run(ctx, sb.Registry{}, strings.Fields(command), log, log); status != exitInterrupted {
		t.Fatalf("%s: got status %d and %s", command, status, log)
	}
	return log.String()
}

func refused(t *testing.T, command string, wanted ...string) {
	t.Helper()
	before, out := files(t), call(t.Context(), command)
	contains(t, out.stderr, wanted...)
	if out.status != exitFailed || !maps.Equal(before, files(t)) {
		t.Errorf("%s: got status %d, or a file has changed", command, out.status)
	}
}

func TestAnInterruptLeavesTheOldRunAndACheckpoint(t *testing.T) {
	withRun(t)
	before := files(t)
	contains(t, interrupt(t, "fit data.csv --family linear --dt 0.25 -o run --force", "round 2"), "--resume")
	after := files(t)
	delete(after, "run/checkpoint.zip")
	if !maps.Equal(before, after) {
		t.Error("the old run has changed")
	}
	contains(t, succeed(t, "fit data.csv --family linear --dt 0.25 -o run --force --resume").stdout, "Fitted the linear family")
}

func TestResumeGoesOnOnlyWithTheSameFit(t *testing.T) {
	withRun(t)
	write(t, "other.csv", strings.Replace(read(t, "data.csv"), "\n4,", "\n6,", 1))
	interrupt(t, fitVortex+" -o new --resume", "round 3")
	refused(t, fitVortex+" -o new", "--resume", "--force")
	refused(t, "sample new", "has not finished")
	for _, folder := range []string{"new", "run"} {
		refused(t, fitVortex+" --resume --seed 3 --sigma 0.1 -o "+folder, "--seed was at its default and is now 3",
			"--sigma was 0.05 and is now 0.1")
		refused(t, strings.Replace(fitVortex, "data.csv", "other.csv", 1)+" --resume -o "+folder, "other rows or values, first at time 4")
	}
	release := testkit.Must(lock.Take("new"))(t)
	refused(t, fitVortex+" -o new --resume --force", "another sbirr is working")
	release()

	whole := read(t, "new/checkpoint.zip")
	for _, damaged := range []string{"", whole[:len(whole)/2], strings.Replace(whole, `"objective":[`, `"objective":[1`, 1)} {
		write(t, "new/checkpoint.zip", damaged)
		refused(t, fitVortex+" -o new --resume", "is damaged", "--force")
	}
	write(t, "new/checkpoint.zip", whole)
	if out := succeed(t, fitVortex+" -o new --resume --threads 1"); strings.Contains(out.stderr, "round 2") ||
		read(t, "new/model.zip") != read(t, "run/model.zip") {
		t.Errorf("the resumed fit began again, or ended elsewhere: %s", out.stderr)
	}
	contains(t, succeed(t, fitVortex+" -o new --resume").stderr, "already finished")
	if _, err := os.Stat("new/checkpoint.zip"); err == nil {
		t.Error("the checkpoint outlives the fit")
	}
}

func TestWorkFromANewerVersionIsLeftAlone(t *testing.T) {
	withRun(t)
	write(t, "run/summary.json", strings.Replace(read(t, "run/summary.json"), `"format_version": `, `"format_version": 9`, 1))
	refused(t, fitVortex+" -o run --resume", "newer sbirr")
	work := testkit.Must(run.Folder{Path: "new"}.Begin(run.Fingerprint{}))(t)
	work.Version++
	if err := work.Save(); err != nil {
		t.Fatal(err)
	}
	work.Close()
	refused(t, fitVortex+" -o new --resume", "newer sbirr")
}

func TestAConfigRepeatsARunAndFlagsOverrideIt(t *testing.T) {
	withRun(t)
	succeed(t, "fit data.csv --family mlp --widths 4,3 --steps 5 --rounds 2 --features y,x --standardize --seed 18446744073709551615 -o first"+coarse)
	succeed(t, "demo vortex --family brownian --dt 0.2 --no-report -o demo")
	t.Chdir("run")
	for _, name := range []string{"first", "demo"} {
		succeed(t, "fit --config ../"+name+"/config.json --no-report -o "+name)
		if a, b := succeed(t, "sample --times 1.5 "+name), succeed(t, "sample --times 1.5 ../"+name); a.stdout != b.stdout {
			t.Errorf("the config of %s gives another run", name)
		}
	}
	s := decode[run.Summary](t, succeed(t, "fit --config ../first/config.json --family linear --standardize=false --sigma 0.1 --no-report -o linear --json").stdout)
	if s.Family != "linear" || s.Features[0] != "y" || s.Settings.Preprocessing.Standardize {
		t.Errorf("got %+v", s.Settings)
	}
	succeed(t, "fit --config linear/config.json --no-report -o linear-again")
	write(t, "python.json", `{"data": "../data.csv", "family": "linear", "rounds": 2.0}`)
	succeed(t, "fit --config python.json --sigma 0.1 -o python"+coarse)
	for content, want := range map[string]string{
		`{"famly": "linear"}`: `"famly" is no setting`, "{\n\"seed\": 1,\n}": "line 3", `{"seed": -1}`: `"seed"`,
		`{"dt": {}}`: "must be text", `[]`: "one JSON object", `{}`: "a data file",
	} {
		write(t, "bad.json", content)
		refused(t, "fit --config bad.json -o new", want)
	}
}

func TestAJSONLogHasOneEventOnEachLine(t *testing.T) {
	withRun(t)
	events := map[any]int{}
	out := succeed(t, fitVortex+" --rounds 2 -o new --log-format json")
	for line := range strings.Lines(out.stderr + call(t.Context(), "sample absent --log-format json").stderr) {
		events[decode[map[string]any](t, line)["event"]]++
	}
	if events["round"] != 2 || events["warning"] == 0 || events["error"] != 1 {
		t.Errorf("got %v", events)
	}
}

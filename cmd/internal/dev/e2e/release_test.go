package e2e

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// release returns the program of an earlier release, which .ci/promises builds.
func release(t *testing.T) string {
	path := os.Getenv("SBIRR_RELEASE")
	if path == "" {
		t.Skip("this test needs the program of a release; run it with: .ci/promises")
	}
	return path
}

// outputs runs a command in a folder. It must succeed, unless the line starts with "!".
func outputs(t *testing.T, program, folder, line string) (stdout, stderr string) {
	t.Helper()
	line, fails := strings.CutPrefix(line, "!")
	var out, log strings.Builder
	cmd := exec.CommandContext(t.Context(), program, strings.Fields(line)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = folder, &out, &log
	if err := cmd.Run(); (err != nil) != fails {
		t.Fatalf("%s %s: %v: %s", program, line, err, &log)
	}
	return out.String(), log.String()
}

// requireAll fails for each item of the release that the present program lacks.
func requireAll(t *testing.T, released, present []string, atLeast int) {
	t.Helper()
	released = slices.Compact(slices.Sorted(slices.Values(released)))
	if len(released) < atLeast {
		t.Fatalf("only %d items of the release were found, so the test is broken: %q", len(released), released)
	}
	for _, item := range released {
		if !slices.Contains(present, item) {
			t.Errorf("this is gone: %s", item)
		}
	}
}

var flagInHelp = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S)?`)

// commandsAndFlags lists a command, its flags with whether they take a value, and the same for the commands below it.
func commandsAndFlags(t *testing.T, program, command string) []string {
	all := []string{"sbirr" + command}
	help, _ := outputs(t, program, ".", command+" --help")
	if strings.Contains(help, "--help-all") { // the help is abridged; the early releases have no such flag
		help, _ = outputs(t, program, ".", command+" --help-all")
	}
	for _, found := range flagInHelp.FindAllStringSubmatch(help, -1) {
		for _, name := range found[1:3] {
			if name != "" {
				all = append(all, fmt.Sprintf("sbirr%s %s (takes a value: %t)", command, name, found[3] != ""))
			}
		}
	}
	if strings.Contains(help, command+" [command]\n") {
		for _, found := range regexp.MustCompile(`(?m)^  ([a-z-]+) +[A-Z]`).FindAllStringSubmatch(help, -1) {
			all = append(all, commandsAndFlags(t, program, command+" "+found[1])...)
		}
	}
	return all
}

func TestReleasedCommandsAndFlagsAreStillThere(t *testing.T) {
	requireAll(t, commandsAndFlags(t, release(t), ""), commandsAndFlags(t, program, ""), 400)
}

// jsonFields lists the path and the type of everything within a JSON value.
func jsonFields(path string, value any) []string {
	all := []string{fmt.Sprintf("%s (%T)", path, value)}
	switch value := value.(type) {
	case map[string]any:
		for name, field := range value {
			all = append(all, jsonFields(path+"."+name, field)...)
		}
	case []any:
		for _, item := range value {
			all = append(all, jsonFields(path+"[]", item)...)
		}
	}
	return all
}

// fieldsOf lists the fields of a stream of JSON values, or the columns of a CSV table with their places.
func fieldsOf(t *testing.T, source, text string) (all []string) {
	if !strings.HasPrefix(text, "{") && !strings.HasPrefix(text, "[") {
		header, _, _ := strings.Cut(text, "\n")
		for j, name := range strings.Split(header, ",") {
			all = append(all, fmt.Sprintf("%s: column %d, %s", source, j+1, name))
		}
		return all
	}
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		var value any
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		path := source + ": "
		if object, ok := value.(map[string]any); ok && object["event"] != nil {
			path += fmt.Sprint(object["event"])
		}
		all = append(all, jsonFields(path, value)...)
	}
}

// labelledData is a small turning cloud with ids, a label and weights.
func labelledData(t *testing.T) []byte {
	table := bytes.NewBufferString("id,time,x,y,kind,weight\n")
	example := testkit.Must(datasets.FindExample("vortex"))(t)
	example.Particles = 12
	for k, s := range testkit.Must(example.Simulate(1))(t).Snapshots[:7] {
		for i := range s.Len() {
			fmt.Fprintf(table, "c%d-%d,%g,%g,%g,%c,%d\n", k, i, s.Time, s.Points.At(i, 0), s.Points.At(i, 1), 'a'+i%2, 1+i%3)
		}
	}
	return table.Bytes()
}

func write(t *testing.T, path string, content []byte) {
	t.Helper()
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
}

// outputFields runs every command that scripts read, with the flags that bring out the optional fields.
func outputFields(t *testing.T, program string) (all []string) {
	const quick = " data.csv --weight weight --dt 0.25 --rounds 5 "
	folder := t.TempDir()
	write(t, filepath.Join(folder, "data.csv"), labelledData(t))
	for _, line := range []string{
		"version --json", "families --json", "simulate", "inspect data.csv --pca 2 --json",
		"demo vortex --dt 0.25 --rounds 3 --json",
		"fit" + quick + "--holdout 3 --json -o auto", "fit" + quick + "--family linear --json -o linear",
		"fit" + quick + "--family vortex --starts 3 --bootstrap 2 --holdout 3,6 --sigma per-feature --unbalanced --json -o run",
		"fit" + quick + "--family potential --widths 4 --time-dependent --steps 5 --weight-decay 0.1 --clip 1 --patience 2 " +
			"--solver dsb --dsb-widths 4 --dsb-steps 5 --dsb-iterations 1 --standardize --json -o networks",
		"fit" + quick + "--family kernel --solver gp --gp-inducing 4 --gp-descent --no-warm-rounds --json -o gp",
		"fit data.csv --features x,y --recipe paper --family vortex --sigma 0.1 --dt 0.5 --rounds 2 --json -o paper",
		"compare" + quick + "--family brownian,linear,repressilator --json",
		"evaluate run data.csv --json", "sample run", "sample run --times 9", "velocity run", "growth run",
		"fates run --label kind", "fates run --label kind --table transitions", "fates run --label kind --table drivers",
		"!sweep" + quick + "--family vortex,repressilator --sigma 0.1 --seeds 2 --json -o sweep", "status sweep --json",
		"bench --dataset vortex --method vanilla,previous --seeds 2 --no-figures --json -o bench",
	} {
		stdout, stderr := outputs(t, program, folder, line+" --log-format json")
		// The names of the parameters are those of a family, and which one auto takes is not promised. The two matched laws have
		// small standard errors, and so no undetermined parameters; the paper's recipe brings out that field.
		unpromised := regexp.MustCompile(`-o auto: \.parameters\.|-o (auto|linear): \.undetermined`)
		all = append(all, slices.DeleteFunc(fieldsOf(t, line, stdout), unpromised.MatchString)...)
		if stderr != "" {
			// These two events are written only once some work has taken a while.
			all = append(all, slices.DeleteFunc(fieldsOf(t, "the log", stderr),
				regexp.MustCompile(`^the log: (stage|count)`).MatchString)...)
		}
	}
	for _, file := range []string{
		"run/summary.json", "run/config.json", "run/held-out.json", "run/growth.csv",
		"sweep/results.csv", "sweep/sweep.json", "bench/results.json", "bench/results.csv",
	} {
		all = append(all, fieldsOf(t, file, read(t, folder, file))...)
	}
	return all
}

func TestReleasedOutputFieldsAreStillThere(t *testing.T) {
	requireAll(t, outputFields(t, release(t)), outputFields(t, program), 800)
}

func requireSameSamples(t *testing.T, folder, run string) {
	t.Helper()
	var samples [2]*datasets.Data
	for i, program := range []string{release(t), program} {
		text, _ := outputs(t, program, folder, "sample --times 0.3,1.2,8.2 --seed 3 "+run)
		samples[i] = testkit.Must(datasets.ReadCSV(strings.NewReader(text), datasets.Options{}))(t)
	}
	for k, want := range samples[0].Snapshots {
		if !mat.EqualApprox(samples[1].Snapshots[k].Points, want.Points, 1e-9) {
			t.Errorf("at time %g, the trajectories differ from those that the release draws", want.Time)
		}
	}
}

func TestReleasedRunsGiveTheirSamples(t *testing.T) {
	old, folder := release(t), t.TempDir()
	outputs(t, old, folder, "simulate lotka-volterra --particles 8 -o 2d.csv")
	outputs(t, old, folder, "simulate repressilator --particles 8 -o 3d.csv")
	write(t, filepath.Join(folder, "model.txt"),
		[]byte("d prey/dt = a*prey - b*prey*predator\nd predator/dt = c*prey - predator\n0 < a < 2"))

	var builtIn []struct{ Name string }
	listed, _ := outputs(t, old, folder, "families --json")
	if err := json.Unmarshal([]byte(listed), &builtIn); err != nil || len(builtIn) < 8 {
		t.Fatalf("the release lists the families %v: %v", builtIn, err)
	}
	families := []string{"model.txt", "vortex+mlp"}
	for _, family := range builtIn {
		families = append(families, family.Name)
	}
	solvers := map[string]string{
		"coupling": "", "gp": "--solver gp --gp-inducing 8", "dsb": "--solver dsb --dsb-widths 8 --dsb-steps 20",
		"gp-exact": "--recipe paper",
	}
	inThePaper := []string{"brownian", "lotka-volterra", "repressilator", "vortex", "potential"}
	for _, family := range families {
		for solver, flags := range solvers {
			if solver == "gp-exact" && !slices.Contains(inThePaper, family) {
				continue
			}
			t.Run(family+" with "+solver, func(t *testing.T) {
				data, run := "2d.csv", family+"-"+solver
				if family == "repressilator" {
					data = "3d.csv"
				}
				outputs(t, old, folder, fmt.Sprintf("fit %s --family %s %s --sigma 0.2 --dt 0.125 --rounds 3 --holdout alternate -o %s",
					data, family, flags, run))
				requireSameSamples(t, folder, run)
				outputs(t, program, folder, "report "+run)
			})
		}
	}
}

func TestReleasedCheckpointOfAutoResumes(t *testing.T) {
	const line = "fit data.csv --weight weight --dt 0.002 --tolerance 1e-12 --rounds 30 -o run"
	folder := t.TempDir()
	write(t, filepath.Join(folder, "data.csv"), labelledData(t))
	cmd := exec.CommandContext(t.Context(), release(t), strings.Fields(line)...)
	cmd.Dir = folder
	killInRound2(t, cmd)
	twin := t.TempDir()
	if err := os.CopyFS(twin, os.DirFS(folder)); err != nil {
		t.Fatal(err)
	}

	// The fit keeps the law that the release had chosen, and the reason for it.
	verdict := regexp.MustCompile(`(?m)^(Chose|Searched for) .*\n.*\nFitted the \S+ family`)
	released, _ := outputs(t, release(t), twin, line+" --resume")
	want := verdict.FindString(released)
	if want == "" {
		t.Fatalf("the release does not say what it chose, so the test is broken: %s", released)
	}
	stdout, stderr := outputs(t, program, folder, line+" --resume")
	contains(t, stderr, "Resuming")
	contains(t, stdout, want)
}

func TestReleasedCheckpointAndSweepWithPCAResume(t *testing.T) {
	old := release(t)
	t.Chdir(t.TempDir())
	write(t, "genes.csv", genes(1))
	const sweep = "sweep genes.csv --pca 3 --family brownian -o sweep --seeds "
	killInRound2(t, exec.CommandContext(t.Context(), old, strings.Fields(slowPCAFit)...))
	outputs(t, old, ".", sweep+"2")
	contains(t, sbirr(t, 0, slowPCAFit), "Resuming")
	contains(t, sbirr(t, 0, sweep+"3"), "2 of 3 runs are already done")
}

func TestReleasedRunIsStillTheSameFitWithMoreLabels(t *testing.T) {
	old := release(t)
	t.Chdir(t.TempDir())
	cells, times := []byte("id,x\n"), []byte("id,day,annotation\n") // the release passed over such a column of codes
	for i := range 30 {
		cells, times = fmt.Appendf(cells, "c%d,%d.5\n", i, i*i%31), fmt.Appendf(times, "c%d,%d,%d\n", i, i/10, i%2)
	}
	write(t, "cells.csv", cells)
	write(t, "times.csv", times)
	const fit = "fit cells.csv --time-table times.csv --family brownian --resume -o run"
	outputs(t, old, ".", fit)
	contains(t, sbirr(t, 0, fit), "already finished")
	contains(t, sbirr(t, 0, fit+" --time day --features x"), "already finished")
	contains(t, sbirr(t, 1, fit+" --time annotation"), "--time was at its default", "other times")
	contains(t, sbirr(t, 0, "inspect cells.csv --time-table times.csv"), "annotation")
}

func TestReleasedRunGoesOnWithItsFeatures(t *testing.T) {
	old := release(t)
	t.Chdir(t.TempDir())
	survey := []byte("year,grid,\"height, cm\"\n") // the release fitted the codes of the places too
	for i := range 90 {
		survey = fmt.Appendf(survey, "%d,%d,%d\n", 2020+i/30, 1+i*i%5, 10+i*i%83)
	}
	write(t, "survey.csv", survey)
	const fit = "fit survey.csv --family brownian --resume -o run"
	outputs(t, old, ".", fit)
	contains(t, sbirr(t, 0, fit), "began with the features grid", "already finished")
	contains(t, sbirr(t, 1, fit+" --exclude grid"), "other features")
}

package cli

import (
	"encoding/csv"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/sweep"
	"github.com/sbirr/sbirr/internal/testkit"
)

// records reads CSV as a map for each row.
func records(t *testing.T, text string) (rows []map[string]string) {
	all := testkit.Must(csv.NewReader(strings.NewReader(text)).ReadAll())(t)
	for _, cells := range all[1:] {
		row := map[string]string{}
		for j, name := range all[0] {
			row[name] = cells[j]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestASweepIsItsFitsAndRunsOnlyWhatIsMissing(t *testing.T) {
	withRun(t)
	write(t, "model.txt", succeed(t, "families vortex").stdout)
	const command = "sweep data.csv -o out --family brownian,model.txt,kernel --centres 5 --sigma 0.05,0.5 --max-points 8 --dt 0.5 --rounds 5 --json --seeds "
	results := decode[sweep.Results](t, succeed(t, command+"1-2").stdout)
	table := read(t, "out/results.csv")
	if best := results.Groups[0]; len(records(t, table)) != 12 || len(results.Groups) != 6 || best.Family != "model.txt" ||
		best.Sigma != "0.05" || best.Scored != 2 {
		t.Errorf("got %+v and %s", results, table)
	}
	succeed(t, "fit data.csv -o one --family kernel --centres 5 --sigma 0.5 --max-points 8 --dt 0.5 --rounds 5 --seed 2 --holdout alternate")
	last := "out/" + records(t, table)[11]["run"]
	if read(t, "one/model.zip") != read(t, last+"/model.zip") {
		t.Error("a run of the sweep differs from the same fit")
	}
	if err := os.RemoveAll(last); err != nil {
		t.Fatal(err)
	}
	contains(t, succeed(t, "status out").stdout, "11 done, 1 stopped", "To run the rest: sbirr sweep data.csv")
	contains(t, succeed(t, command+"1-2").stderr, "11 of 12 runs are already done")
	if read(t, "out/results.csv") != table {
		t.Error("the results have changed")
	}
	contains(t, succeed(t, command+"1-3").stderr, "12 of 18 runs are already done")
	refused(t, command+"1-3 --rounds 6", "--rounds was 5 and is now 6", "--force")
	succeed(t, command+"1 --rounds 2 --force")
	if left := testkit.Must(os.ReadDir("out/runs"))(t); len(left) != 6 {
		t.Errorf("got %v", left)
	}
}

func TestAFailedRunIsReportedWhileTheRestFinish(t *testing.T) {
	withRun(t)
	out := call(t.Context(), "sweep data.csv -o out --family repressilator,brownian --sigma 0.1")
	contains(t, out.stderr, "1 done, 1 failed", "needs 3 features", "repressilator_coupling_sigma-0.1_seed-0.log")
	rows, status := records(t, read(t, "out/results.csv")), decode[batch.Status](t, succeed(t, "status out --json").stdout)
	if out.status != exitFailed || rows[0]["status"] != "failed" || rows[0]["w2"] != "" || rows[1]["w2"] == "" ||
		status.Counts[batch.Failed] != 1 {
		t.Errorf("got %+v, %v and %+v", out, rows, status)
	}
}

func TestAFailedRunLeavesTheFolderThatAllRunsShare(t *testing.T) {
	withRun(t)
	out := call(t.Context(), "sweep data.csv -o out --family repressilator --sigma 0.1")
	if _, err := os.Stat("out/runs"); err != nil || out.status != exitFailed {
		t.Errorf("got %v and %+v", err, out)
	}
}

func TestADryRunPrintsTheScriptAndWritesNothing(t *testing.T) {
	withRun(t)
	t.Setenv("PATH", "") // a Slurm on this machine would add its own limit on arrays
	before := len(files(t))
	const slurm = " --engine slurm --dry-run --partition short --account lab --time-limit 5 --memory 1G --cpus 2 --jobs 3 --array-size 7 --sbatch=--qos=low -o 5%d'"
	for _, command := range []string{"sweep data.csv --seeds 20", "fit data.csv --bootstrap 20", "bench --dataset vortex"} {
		contains(t, succeed(t, command+slurm).stdout, "#SBATCH --array=0-6%3",
			"--partition=short", "--account=lab", "--time=5", "--mem=1G", "--cpus-per-task=2", "#SBATCH --qos=low", "/5%%d'/", `/5%d'\''/`)
	}
	if len(files(t)) != before {
		t.Error("something was written")
	}
}

func TestTheRunsOfASweepDoNotStayInMemory(t *testing.T) {
	withRun(t)
	heldAfter := func(seeds string) int {
		succeed(t, "sweep data.csv -o sweep --family brownian --sigma 0.1 --dt 1 --max-points 5 --holdout none --seeds "+seeds)
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	if few, many := heldAfter("2"), heldAfter("42"); many-few > 1<<20 {
		t.Errorf("40 more runs left %d bytes in use", many-few)
	}
}

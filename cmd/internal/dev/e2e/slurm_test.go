package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

// onCluster moves to a folder with an awkward name and data.csv in it. It never submits to a cluster that was not set up for it.
func onCluster(t *testing.T) {
	if os.Getenv("SBIRR_TEST_SLURM") == "" {
		t.Skip("this test needs a Slurm of its own; run it with: .ci/with-slurm go test ./cmd/internal/dev/e2e")
	}
	folder := filepath.Join(t.TempDir(), `it's a "lab" 100%j $HOME #1`)
	if err := os.Mkdir(folder, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Chdir(folder)
	sbirr(t, 0, "simulate vortex --particles 20 -o data.csv")
}

func glob(t *testing.T, pattern string) []string { return testkit.Must(filepath.Glob(pattern))(t) }

func slurm(t *testing.T, name string, args ...string) {
	t.Helper()
	testkit.Must(exec.CommandContext(t.Context(), name, args...).CombinedOutput())(t)
}

func TestSlurmGivesTheLocalNumbersAndReportsAFailure(t *testing.T) {
	onCluster(t)
	const sweep = "sweep data.csv --family vortex,repressilator,brownian --sigma 0.05 --dt 0.1 --seeds 1-2"
	sbirr(t, 1, sweep+" -o here")
	out := sbirr(t, 1, sweep+" --engine slurm --partition debug --account lab --time-limit 5 --memory 300M --jobs 2 --sbatch=--comment=x -o",
		"there %a")
	contains(t, out, "Submitted 6 tasks", "an array of 4", "4 done, 2 failed", "needs 3 features",
		"repressilator_coupling_sigma-0.05_seed-1.log")
	if read(t, "here/results.csv") != read(t, "there %a/results.csv") {
		t.Error("the engines give different results")
	}
	contains(t, read(t, glob(t, "there %a/sbirr-tasks/slurm-*-0.log")[0]), "on 1 thread")
	contains(t, sbirr(t, 1, sweep+" --engine slurm --partition absent -o", "there %a"), "4 of 6 runs are already done",
		"sbatch failed", "partition")
}

func TestSlurmRunsBootstrapsAndBenches(t *testing.T) {
	onCluster(t)
	const fit, bench = "fit data.csv --family vortex --dt 0.1 --bootstrap 3", "bench --dataset vortex --method vanilla --seeds 2 --no-figures"
	sbirr(t, 0, fit+" -o here")
	contains(t, sbirr(t, 0, fit+" -o there --engine slurm --array-size 2 --detach"), "sbirr status there", "--resume")
	sbirr(t, 0, fit+" -o there --engine slurm --resume")
	if read(t, "here/summary.json") != read(t, "there/summary.json") {
		t.Error("the engines give different intervals")
	}
	scores := func(folder string) string {
		return strings.Join(regexp.MustCompile(`"(mean|sd)": [\d.e-]+`).FindAllString(read(t, folder, "results.json"), -1), " ")
	}
	sbirr(t, 0, bench+" -o a")
	sbirr(t, 0, bench+" -o b --engine slurm")
	if scores("a") == "" || scores("a") != scores("b") {
		t.Error("the engines give different scores")
	}
}

func TestSlurmResumesACancelledAndARequeuedTask(t *testing.T) {
	onCluster(t)
	const sweep = "sweep data.csv --family mlp --sigma 0.05 --rounds 8 --tolerance 1e-9 --steps 2000"
	const log = "there/sbirr-tasks/mlp_coupling_sigma-0.05_seed-0.log"
	logHas := func(text string, times int) func() bool {
		return func() bool {
			content, _ := os.ReadFile(log)
			return strings.Count(string(content), text) >= times
		}
	}
	sbirr(t, 0, sweep+" -o there --engine slurm --detach")
	await(t, "the second round", logHas("round 2", 1))
	contains(t, sbirr(t, 0, "status there"), "1 running")
	contains(t, sbirr(t, 1, sweep+" -o there"), "sbirr cancel")
	contains(t, sbirr(t, 0, "cancel there"), "Cancelled")
	contains(t, sbirr(t, 0, "status there"), "1 stopped", "CANCELLED")

	job := regexp.MustCompile(`job (\d+)`).FindStringSubmatch(sbirr(t, 0, sweep+" -o there --engine slurm --detach"))[1]
	await(t, "the task to resume", logHas("Resuming", 1))
	slurm(t, "scontrol", "requeue", job)
	await(t, "the task to be queued again", func() bool { return strings.Contains(sbirr(t, 0, "status there"), "1 waiting") })
	slurm(t, "scontrol", "update", "JobId="+job, "StartTime=now")
	sbirr(t, 0, sweep+" -o here")
	contains(t, sbirr(t, 0, sweep+" -o there --engine slurm"), "rank")
	if !logHas("Resuming", 2)() || read(t, "here/results.csv") != read(t, "there/results.csv") {
		t.Errorf("the task did not resume twice, or ended elsewhere: %s", read(t, log))
	}
}

// jobOf submits a sweep that is held in the queue.
func jobOf(t *testing.T, sweep string) string {
	t.Helper()
	return regexp.MustCompile(`job (\d+)`).FindStringSubmatch(sbirr(t, 0, sweep+" --engine slurm --sbatch=--hold --detach"))[1]
}

func TestSlurmFlagsBeatTheEnvironment(t *testing.T) {
	onCluster(t)
	for _, pair := range []string{
		"SBATCH_ACCOUNT=wrong", "SBATCH_PARTITION=wrong", "SBATCH_TIMELIMIT=99", "SBATCH_MEM_PER_NODE=999", "SBATCH_MEM_PER_CPU=99",
		"SBATCH_ARRAY_INX=0-0", "SBATCH_WAIT=1", "SBATCH_CONSTRAINT=wrong", "SBATCH_NO_REQUEUE=1",
		"SQUEUE_PARTITION=wrong", "SQUEUE_USERS=nobody", "SCANCEL_PARTITION=wrong", "SCANCEL_INTERACTIVE=1",
	} {
		name, value, _ := strings.Cut(pair, "=")
		t.Setenv(name, value)
	}
	const sweep = "sweep data.csv --family brownian --seeds 2 -o there --partition debug --account lab --time-limit 5 --memory 300M --sbatch=--constraint="
	job := jobOf(t, sweep)
	shown := string(testkit.Must(exec.CommandContext(t.Context(), "scontrol", "show", "job", job).Output())(t))
	contains(t, shown, "Account=lab", "Partition=debug", "TimeLimit=00:05:00", "MinMemoryNode=300M", "ArrayTaskId=0-1", "Requeue=0")
	contains(t, sbirr(t, 0, "status there"), "2 waiting")
	if again := jobOf(t, sweep); again != job {
		t.Errorf("the job %s was submitted again as %s", job, again)
	}
	contains(t, sbirr(t, 0, "cancel there"), "Cancelled")

	t.Setenv("SBATCH_CLUSTERS", "other")
	contains(t, sbirr(t, 1, sweep+" --engine slurm"), "SLURM_CLUSTERS")
}

func TestSlurmOutlastsATimeOutOfEachCommand(t *testing.T) {
	onCluster(t)
	// The first call of each program fails. sbatch fails after it has done its work, as when only the answer is lost.
	shims := t.TempDir()
	for name, first := range map[string]string{"scontrol": ":", "squeue": ":", "scancel": ":", "sbatch": `"$real" "$@"`} {
		script := fmt.Sprintf("#!/bin/sh\nreal=%s\nmkdir \"$0.called\" 2>/dev/null || exec \"$real\" \"$@\"\n%s\necho Socket timed out >&2\nexit 1\n",
			testkit.Must(exec.LookPath(name))(t), first)
		if err := os.WriteFile(filepath.Join(shims, name), []byte(script), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", shims+string(os.PathListSeparator)+os.Getenv("PATH"))
	contains(t, sbirr(t, 0, "sweep data.csv --family brownian --seeds 6 -o there --engine slurm --sbatch=--hold --detach"), "an array of 4")
	contains(t, sbirr(t, 0, "cancel there"), "Cancelled")
}

package cli

import (
	"strings"
	"testing"
)

// few makes a fit that only has to exist.
const few = " --sigma 0.1 --rounds 2" + coarse

// requireIdle runs commands that must succeed. Each must print the warning beside it or, for "", call no flag idle.
func requireIdle(t *testing.T, warnings map[string]string) {
	t.Helper()
	for command, want := range warnings {
		log := succeed(t, command).stderr
		if count := strings.Count(log, "had no effect"); count != min(len(want), 1) || (want != "" && !strings.Contains(log, "warning: "+want)) {
			t.Errorf("%s: got %q, want the warning %q", command, log, want)
		}
	}
}

func TestAnIdleInputFlagIsNamedByEveryCommandThatReads(t *testing.T) {
	withRun(t)
	requireIdle(t, map[string]string{
		"inspect data.csv --time-map early=1":                            "--time-map WORD=TIME had no effect, because none of its words is among the times",
		"evaluate run data.csv --date-order dmy":                         "--date-order dmy|mdy had no effect, because no time is read as a date",
		"velocity run --from data.csv --time-map early=1":                "--time-map WORD=TIME had no effect",
		"fit data.csv --family brownian --date-order mdy -o dated" + few: "--date-order dmy|mdy had no effect",
	})
	contains(t, read(t, "dated/summary.json"), "--date-order dmy|mdy had no effect")
	requireIdle(t, map[string]string{"evaluate dated data.csv": ""})
}

func TestAnIdleFlagOfACommandOnARunDrawsAWarning(t *testing.T) {
	withRun(t)
	write(t, "driven.txt", "d x/dt = a*t - x\nd y/dt = -y")
	succeed(t, "fit data.csv --family driven.txt -o driven"+few)
	succeed(t, "fit data.csv --family brownian --solver gp --gp-inducing 4 -o plain"+few)
	const shift = "sample run --from first --times 1 --shift x=0.1 --bootstrap "
	requireIdle(t, map[string]string{
		"explain run --at 2":                      "--at had no effect, because the fitted law does not depend on time",
		"explain driven --at 2":                   "",
		"explain plain --features x":              "--features had no effect, because the brownian family has no drift",
		"explain run --features x":                "",
		"sample plain --ode --seed 1 --times 1":   "--seed had no effect, because the trajectories of --ode have no noise",
		"sample plain --ode --seed 1 --times 1,9": "", // the forecast has noise
		"sample plain --seed 1 --times 1":         "",
		shift + "2":                               "--bootstrap had no effect, because it sets the interval of a change in the fates",
		shift + "0":                               "",
		shift + "2 --clusters 2":                  "",
	})
	contains(t, succeed(t, "explain run --at 2 --json").stdout, `"warnings": [ "--at had no effect`)
}

func TestAnIdleFlagOfASimulationDrawsAWarning(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("PATH", "") // a dry run would otherwise ask a Slurm on this machine for its limits
	write(t, "plain.txt", "d x/dt = -x\nx(0) = 1")
	write(t, "noisy.txt", "d x/dt = -x\nx(0) = 1\nnoise x = 0.1")
	const simulate, demo = "simulate --particles 2 --times 0,1 ", "demo vortex --family brownian --holdout none" + few
	requireIdle(t, map[string]string{
		simulate + "noisy.txt --sigma 1":                          "--sigma had no effect, because every variable has a noise line",
		simulate + "plain.txt --seed 1":                           "--seed had no effect, because nothing is random",
		simulate + "plain.txt --seed 1 --sigma 1":                 "",
		simulate + "noisy.txt --seed 1":                           "",
		demo:                                                      "--no-report had no effect, because nothing is saved without -o RUN",
		demo + " --no-report=false --force":                       "--force had no effect, because nothing is saved without -o RUN",
		demo + " --force -o run":                                  "",
		"bench --dataset moons --data . --engine slurm --dry-run": "--data had no effect, because the hard examples are simulated",
	})
}

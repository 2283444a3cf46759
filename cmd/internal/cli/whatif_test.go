package cli

import (
	"math"
	"strings"
	"testing"
)

// withSwitch leaves a run of a double well in x, whose particles set out from the ridge, with y following x.
func withSwitch(t *testing.T, study, flags string) {
	t.Chdir(t.TempDir())
	write(t, "law.txt", "x' = x - x^3 + b\ny' = x - y\n"+study)
	succeed(t, "simulate law.txt --set b=0"+flags+" --start x=0,y=0 --spread 0.2 --sigma 0.15 --times 0:4:1 --particles 60 -o data.csv")
	if flags != "" {
		flags = " --condition condition"
	}
	succeed(t, "fit data.csv --family law.txt --sigma 0.15 --dt 0.1 --rounds 3 --no-report -o run"+flags)
}

func TestAWhatIfHasItsControlAndItsChange(t *testing.T) {
	withSwitch(t, "", "")
	out := succeed(t, "sample run --from first --times 0,0.5,1,4 --shift x=0.4 --at 1 --bootstrap 2")
	contains(t, out.stderr, "in the control", "90% interval")
	for _, row := range records(t, out.stdout) {
		gap, want := number(t, row["x"])-number(t, row["x_control"]), map[string]float64{"0": 0, "0.5": 0, "1": 0.4}
		if shift, ok := want[row["time"]]; (ok && math.Abs(gap-shift) > 1e-12) || gap < 0 {
			t.Fatalf("got %v", row)
		}
	}
	out = succeed(t, "fates run --set b=0.5 --bootstrap 3")
	for _, row := range records(t, out.stdout) {
		rises := strings.Contains(out.stderr, row["fate"]+" (high")
		if change := number(t, row["change"]); math.Abs(change) < 0.3 || (change > 0) != rises || !(number(t, row["low"]) < change && change < number(t, row["high"])) {
			t.Errorf("got %v after %s", row, out.stderr)
		}
	}
	if again := succeed(t, "fates run --set b=0.5 --bootstrap 3 --threads 1"); again.stdout != out.stdout {
		t.Error("the answer depends on the threads")
	}
	contains(t, succeed(t, "fates run --clamp x=4 --bootstrap 0").stderr, "leave the data")
	for command, want := range map[string]string{
		"fates run --shift z=1": "no feature", "fates run --set k=1": `choose among "b"`, "sample run --shift x": "NAME=VALUE",
		"sample run --at 1": "applies only to --set", "fates run --shift x=1 --at 4": "before that", "fates run --table changes": "--set, --clamp",
		"plot run --shift x=1 -o a.gif": "still picture", "plot run --kind sankey --clamp x=1 -o a.png": "applies only",
		"sample run --shift x=1e9 --bootstrap 0": "smaller change", "fates run --terminal a": "--label",
	} {
		refused(t, command, want)
	}
	succeed(t, "fit data.csv --family brownian -o plain"+coarse)
	refused(t, "sample plain --shift x=1", "brownian family has no law")
	contains(t, succeed(t, "explain plain --json").stdout, `"fixed_points": []`)
}

type explanation struct {
	FixedPoints []struct {
		Point  []float64
		Stable bool
	} `json:"fixed_points"`
	Period     *float64
	Influence  map[string]map[string]float64
	Conditions map[string]explanation
}

func TestEachConditionIsExplainedAndPerturbed(t *testing.T) {
	withSwitch(t, "b per condition", ",b[tilted]=0.6")
	e := decode[explanation](t, succeed(t, "explain run --json").stdout)
	level, tilted := e.Conditions["control"].FixedPoints, e.Conditions["tilted"].FixedPoints
	if len(level) != 3 || !level[1].Stable || level[2].Stable || math.Abs(level[1].Point[0]-1) > 0.05 || len(tilted) != 1 ||
		e.Period != nil || math.Abs(e.Influence["y"]["x"]-1) > 1e-9 || e.Influence["x"]["y"] != 0 {
		t.Errorf("got %+v", e)
	}
	contains(t, succeed(t, "explain run --set b=0").stdout, "saddle 0 0", "x raises y +1 100%", `The law of "tilted"`)
	for _, row := range records(t, succeed(t, "fates run --set b[tilted]=0 --bootstrap 0").stdout) {
		if change := math.Abs(number(t, row["change"])); (row["condition"] == "tilted") != (change > 0.2) || (row["condition"] == "control" && change != 0) {
			t.Errorf("got %v", row)
		}
	}
	for _, kind := range []string{"phase", "sankey", "trends", "trajectories --clamp y=0 --bootstrap 0"} {
		succeed(t, "plot run -o a.svg --kind "+kind)
		contains(t, read(t, "a.svg"), "tilted")
	}
	succeed(t, "fit data.csv --features x --family potential --rounds 2 -o line"+coarse)
	succeed(t, "plot line --kind landscape -o a.svg")
	contains(t, read(t, "a.svg"), "potential")
}

func TestTrendsAndFlowsAreTables(t *testing.T) {
	withCells(t, "--family linear --no-report")
	cells, mean, count := records(t, read(t, "cells.csv")), 0.0, 0.0
	for _, cell := range cells[:40] {
		if cell["kind"] == "=up" {
			mean, count = mean+number(t, cell["fate"]), count+1
		}
	}
	trends := records(t, succeed(t, "fates run --label kind --table trends --features fate").stdout)
	for _, row := range trends {
		if len(trends) != 18 || (row["fate"] == "'=up" && row["time"] == "4" && math.Abs(number(t, row["mean"])-mean/count) > 1e-9) {
			t.Errorf("got %v among %d rows, want the mean %g", row, len(trends), mean/count)
		}
	}
	total := 0.0
	for _, row := range records(t, succeed(t, "fates run --label kind --table flows").stdout) {
		total += number(t, row["share"])
	}
	if math.Abs(total-8) > 1e-6 {
		t.Errorf("the flows of eight intervals add up to %g", total)
	}
	out := succeed(t, "fates run --label kind --terminal stem")
	contains(t, out.stderr, `"stem" ends before time 4`)
	contains(t, out.stdout, "@cell0,0,0,0,1")
}

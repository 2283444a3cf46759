package cli

import (
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/internal/testkit"
)

const planned = `hidden m
d m/dt = a - m
d p/dt = m - h*p
m(0) = 0
noise m = s*sqrt(a + m)
noise p = 0
a per condition
`

func cellsOf(t *testing.T, text string) [][]string {
	return testkit.Must(csv.NewReader(strings.NewReader(text)).ReadAll())(t)
}

func TestAPlannedStudyIsSimulatedFittedAndDrawn(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "model.txt", planned)
	succeed(t, "simulate model.txt --set a=4,a[=drug]=6,h=0.3,s=0.1 --start p=1 --spread 0.1 --times 0:6:1 --observation-noise 0.4 -o data.csv")
	fit := "fit data.csv --family model.txt --observation-noise auto --dt 0.1 --rounds 2 --holdout 3 -o run"
	contains(t, call(t.Context(), fit).stderr, "give --condition condition", `"a" is per condition`)
	contains(t, succeed(t, fit+" --condition condition").stdout,
		"2 conditions under one law: control, =drug", "a[=drug] - a[control]", "90% interval", "observation noise", "noise of m", "=drug, 3")
	s := decode[run.Summary](t, read(t, "run/summary.json"))
	if d := s.Differences["a[=drug] - a[control]"]; math.Abs(*s.ObservationNoise-0.4) > 0.08 || math.Abs(d.Value-2) > 0.3 ||
		d.Interval[1]-d.Interval[0] > 0.6 || len(s.FeatureSigma) != 1 || s.Hidden[0].Name != "m" || s.HeldOut[0].Measured == nil {
		t.Errorf("the summary is %+v", s)
	}

	rows, data := cellsOf(t, succeed(t, "sample run --from first --times 0,6").stdout), cellsOf(t, read(t, "data.csv"))[1:]
	if !slices.Equal(rows[0], []string{"trajectory", "time", "p", "m", "condition"}) || len(rows) != 1+2*2*100 || rows[1][3] != "0" {
		t.Fatalf("the %d rows begin with %q", len(rows), rows[:2])
	}
	for _, row := range rows[1:] {
		if own := data[testkit.Must(strconv.Atoi(row[0]))(t)]; own[0] != "0" || own[2] != row[4] || row[4][0] == '=' {
			t.Fatalf("%q passes through %q", row, own)
		}
	}
	contains(t, succeed(t, "evaluate run data.csv").stdout, "control, 3", "with observation noise")
	contains(t, succeed(t, "velocity run").stdout, "id,time,p,m,condition")
	contains(t, read(t, "run/report.html"), "m (hidden)", "Observation noise", "a[control]")
	for _, kind := range []string{"features", "field --features p,m", "trajectories --label condition"} {
		contains(t, succeed(t, "plot run -o picture.svg --kind "+kind).stderr+read(t, "picture.svg"), ">control<")
	}
}

func TestConditionsKeepTheirOwnTimesAndFates(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "time,x,dose,kind\n"
	for i := range 120 { // the doses lead to opposite kinds, and the last has only a first snapshot
		own := [][3]string{{"0", "0", "stem"}, {"2", "0", "red"}, {"1", "5", "stem"}, {"2", "5", "stem"}, {"3", "5", "blue"}, {"0", "9", "stem"}}[i%6]
		text += own[0] + "," + own[0] + "." + strconv.Itoa(100+7*i) + "," + own[1] + "," + own[2] + "\n"
	}
	write(t, "data.csv", text)
	succeed(t, "fit data.csv --condition dose --labels dose --family brownian --sigma 0.3 --bootstrap 2 -o run")
	fates := succeed(t, "fates run --label kind --table transitions")
	contains(t, fates.stdout, "time,label,count,blue,red,stem,condition ", " 0,stem,20,0,1,0,0 ", " 1,stem,20,1,0,0,5")
	contains(t, fates.stderr, "are left out: 9")
	if early := succeed(t, "fates run --label kind --to 2").stdout; !strings.Contains(early, "\n2,1,0,0,1,5\n") {
		t.Errorf("at time 2 the second dose is still stem, but the fates are %.200s", early)
	}
	spans := map[string][]string{}
	for _, row := range cellsOf(t, succeed(t, "sample run --from first").stdout)[1:] {
		spans[row[3]] = append(spans[row[3]], row[1])
	}
	for dose, want := range map[string][2]string{"0": {"0", "2"}, "5": {"1", "3"}, "9": {"0", "3"}} {
		if times := spans[dose]; times[0] != want[0] || times[len(times)-1] != want[1] {
			t.Errorf("dose %s is sampled from %s to %s", dose, times[0], times[len(times)-1])
		}
	}
	contains(t, succeed(t, "sample run --times 0,2").stderr, `"5" begins at time 1`, `"9" was last seen at time 0`)
	succeed(t, "sample run -o all.npz")
	succeed(t, "plot run --kind fates --label kind -o fates.svg")
	for command, want := range map[string]string{
		"sample run --times 0,2 -o all.npy":                                `before the first snapshot of the condition "5"`,
		"fit data.csv --condition dose --labels dose --holdout 1 -o other": `first snapshot of "5"`,
		"fit data.csv --observation-noise -1 -o other":                     "give zero or more",
		"simulate vortex --set a=1":                                        "only to a file of equations",
		"simulate missing.txt":                                             "or name a file of equations",
	} {
		contains(t, call(t.Context(), command).stderr, want)
	}
}

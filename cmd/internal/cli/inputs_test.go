package cli

import (
	"strings"
	"testing"
)

func TestTheNameOfADoseColumnIsNeverSilentlyAParameter(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "law.txt", "x' = V*dose - x")
	succeed(t, "simulate law.txt --set V=2 --start x=1 --spread 0.2 --sigma 0.2 --condition dose=0,1,2 --times 0,1,2 --particles 30 -o doses.csv")
	const fit = "fit doses.csv --family law.txt --condition dose --dt 0.25 --no-report --force --json -o run"
	type summary struct {
		Parameters map[string]float64
		Warnings   []string
	}
	if s := decode[summary](t, succeed(t, fit).stdout); len(s.Parameters) != 1 || s.Parameters["V"] < 1.9 || s.Parameters["V"] > 2.1 {
		t.Errorf("got %+v", s)
	}
	contains(t, strings.Join(decode[summary](t, succeed(t, fit+" --labels dose").stdout).Warnings, "\n"), `"dose" is fitted as a parameter`)
	write(t, "law.txt", "x' = V*level*hours - x")
	write(t, "doses.csv", strings.Replace(read(t, "doses.csv"), "time", "hours", 1))
	contains(t, strings.Join(decode[summary](t, succeed(t, fit).stdout).Warnings, "\n"), "the known input dose is never used", "write t for the time")
}

func TestADoseWithARateStaysAFeature(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "law.txt", "x' = V*dose - x\ndose' = 0\nnoise dose = 0")
	succeed(t, "simulate law.txt --set V=2 --start x=1,dose=1,dose[high]=2 --spread 0.2,0 --sigma 0.2 --times 0,1,2 --particles 30 -o doses.csv")
	contains(t, succeed(t, "fit doses.csv --family law.txt --condition condition --dt 0.25 --no-report -o run").stdout, "2 features (x, dose)")
}

package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/solvers"
)

func TestAnotherRunsSummaryIsNoticed(t *testing.T) {
	withData(t)
	const fit = " --family brownian --sigma 0.2" + coarse
	succeed(t, "fit data.csv -o run"+fit)
	succeed(t, "simulate vortex --particles 20 --seed 5 -o again.csv")
	own := read(t, "run/summary.json")
	for other, want := range map[string]string{
		"again.csv" + fit: "another objective", "data.csv --holdout alternate" + fit: "other snapshots", "data.csv --dims 1" + fit: "other features",
		"data.csv --seed 3" + fit: "its seed is 3", "data.csv --family linear" + coarse: `its family is "linear"`,
		"data.csv --family brownian --sigma 0.3" + coarse: "other fitted values",
	} {
		succeed(t, "fit --force -o other "+other)
		write(t, "run/summary.json", read(t, "other/summary.json"))
		refused(t, "report run", "summary.json is from another run", want, "remove this one")
	}
	refused(t, "plot run -o a.svg", "from another run")
	contains(t, succeed(t, "export run -o a.csv").stderr, "from another run")
	if err := os.Remove("run/summary.json"); err != nil {
		t.Fatal(err)
	}
	succeed(t, "report run")

	write(t, "run/summary.json", own)
	write(t, "run/model.zip", read(t, "other/model.zip"))
	refused(t, "fit data.csv --resume -o run"+fit, "from another run", "--force")
}

func TestEverySavedRunHasItsOwnSummaryAndNoOther(t *testing.T) {
	paths := testkit.Must(filepath.Glob("../../../sb/solvers/testdata/v*/*/model.zip"))(t)
	for _, path := range paths {
		model := testkit.Must(run.Open(t.Context(), path, sb.Registry{Solvers: solvers.Builtin()}))(t)
		for _, other := range paths {
			_, err := run.SummaryOf(other, model)
			// Two versions may have saved the very same fit.
			if (other == path && err != nil) || (other != path && err == nil && !strings.HasSuffix(filepath.Dir(other), filepath.Base(filepath.Dir(path)))) {
				t.Errorf("the model of %s with the summary of %s: got %v", path, other, err)
			}
		}
	}
}

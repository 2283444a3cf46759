package cli

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestAnnDataReadsAnExport(t *testing.T) {
	script := testkit.Must(filepath.Abs("testdata/read_export.py"))(t)
	withCells(t, "--family brownian --no-report")
	write(t, "cells.csv", strings.ReplaceAll(read(t, "cells.csv"), "<down>", "Mono/DC β"))
	succeed(t, "fit cells.csv --sigma 0.15 --family linear --unbalanced --max-points 30 --force -o run"+coarse)
	succeed(t, "export run --label kind -o out.h5ad")
	cells, velocity := records(t, read(t, "cells.csv")), records(t, succeed(t, "velocity run").stdout)
	fates, growth := records(t, succeed(t, "fates run --label kind").stdout), records(t, read(t, "run/growth.csv"))
	coupling := records(t, succeed(t, "export run -o -").stdout)
	for name, python := range map[string]func(testing.TB, string, ...string) string{"system": testkit.Python, "current": testkit.CurrentPython} {
		t.Run(name, func(t *testing.T) {
			got := decode[struct {
				IDs, Features, Kinds, Names     []string
				Times, Growth                   []float64
				X, Velocity, Fates, Transitions [][]float64
			}](t, python(t, "anndata", script, "out.h5ad", "again.h5ad"))
			if len(got.IDs) != len(cells) || fmt.Sprint(got.Features, got.Names) != "[maturity fate] [=up Mono_DC β stem]" {
				t.Fatalf("got %d cells with %q and the fates %q", len(got.IDs), got.Features, got.Names)
			}
			for i, cell := range cells { // the file has the latest first
				carried, last := 0.0, got.Times[i] == 4
				for j, p := range got.Transitions[i] {
					carried += p * got.Fates[j][0]
				}
				if got.IDs[i] != cell["id"] || got.Kinds[i] != cell["kind"] || got.Times[i] != number(t, cell["time"]) ||
					got.X[i][1] != number(t, cell["fate"]) || got.Velocity[i][1] != number(t, velocity[i]["fate"]) ||
					got.Fates[i][0] != number(t, fates[i]["'=up"]) || (last && floats.Sum(got.Transitions[i]) != 0) {
					t.Fatalf("row %d differs from %v", i, cell)
				}
				if !last && (math.Abs(floats.Sum(got.Transitions[i])-1) > 1e-12 || math.Abs(carried-got.Fates[i][0]) > 1e-3 ||
					got.Growth[i] != number(t, growth[i-40]["growth"])) {
					t.Fatalf("the transitions of row %d carry the fate %g, want %g; or its growth differs", i, carried, got.Fates[i][0])
				}
			}
			for _, row := range coupling {
				if i, j := slices.Index(got.IDs, row["id"][1:]), slices.Index(got.IDs, row["next_id"][1:]); got.Transitions[i][j] != number(t, row["probability"]) {
					t.Fatalf("the table has %v", row)
				}
			}
			refused(t, "export run -o again.h5ad", "left as it is") // it is the user's now
		})
	}
}

func TestAnExportGivesLabelsTheirTypesBack(t *testing.T) {
	script := testkit.Must(filepath.Abs("testdata/label_types.py"))(t)
	for name, python := range map[string]func(testing.TB, string, ...string) string{"system": testkit.Python, "current": testkit.CurrentPython} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			python(t, "anndata", script, "in.h5ad")
			succeed(t, "fit in.h5ad --family brownian --no-report -o run"+coarse)
			succeed(t, "export run --label leiden -o out.h5ad")
			python(t, "anndata", script, "in.h5ad", "out.h5ad")
		})
	}
}

func TestAnExportReplacesOnlyAnExport(t *testing.T) {
	withRun(t)
	for _, name := range []string{"a.h5ad", "a.csv", "a.csv.gz", "a.parquet"} {
		succeed(t, "export run -o "+name)
		before := read(t, name)
		if succeed(t, "export run --threads 1 -o "+name); read(t, name) != before {
			t.Errorf("%s differs the second time", name)
		}
	}
	succeed(t, "simulate vortex -o own.parquet")
	succeed(t, "fit a.h5ad --family brownian -o second"+coarse)
	for _, command := range []string{"run -o data.csv", "run -o own.parquet", "second -o a.h5ad"} {
		path := command[strings.LastIndex(command, " ")+1:]
		before := read(t, path)
		if refused(t, "export "+command, "choose another"); read(t, path) != before {
			t.Errorf("%s has changed", path)
		}
	}
	fitted, again := table(t, read(t, "data.csv")), testkit.Must(datasets.Load("a.h5ad", datasets.Options{}))(t)
	if len(again.Snapshots) != 5 || !slices.Equal(again.Snapshots[1].Points.RawRowView(3), fitted.Snapshots[2].Points.RawRowView(3)) {
		t.Error("the export does not read back as the fitted snapshots")
	}
	refused(t, "export run -o a.xlsx", ".h5ad")
	refused(t, "export run -o b.csv --clusters 2", "only to an .h5ad file")
}

func TestEverySavedRunIsExportedAndExplained(t *testing.T) {
	runs := testkit.Must(filepath.Glob("../../../sb/solvers/testdata/v*/*/model.zip"))(t)
	for _, run := range runs {
		out := filepath.Join(t.TempDir(), "out.h5ad")
		succeed(t, "export "+run+" -o "+out)
		contains(t, succeed(t, "explain --json "+run).stdout, `"fixed_points"`)
		if testkit.Must(os.Stat(out))(t).Size() == 0 || len(runs) < 15 {
			t.Errorf("%s, one of %d, has an empty export", run, len(runs))
		}
	}
}

package solvers_test

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/solvers"
)

// A model from before options were saved must still be fit to fit again, as a bootstrap does.
func TestEverySavedModelHasOptionsThatKeepItsSupport(t *testing.T) {
	paths := testkit.Must(filepath.Glob("testdata/v*/*/model.zip"))(t)
	if len(paths) == 0 {
		t.Fatal("there are no saved runs")
	}
	for _, path := range paths {
		m := testkit.Must(solvers.Open(t.Context(), path))(t)
		again := testkit.Must(sb.Fit(t.Context(), m.Data, coupling.Solver{}, m.Options))(t)
		if len(again.Support(1)) != len(m.Support(1)) || again.Dt != m.Dt || again.Rounds != m.Rounds ||
			again.Family.Name() != m.Family.Name() {
			t.Errorf("%s has the options %+v", path, m.Options)
		}
	}
}

func TestAFolderWithoutAModelIsRefused(t *testing.T) {
	if _, err := solvers.Open(t.Context(), t.TempDir()); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "finished run") {
		t.Errorf("got %v", err)
	}
}

func TestASavedRunKeepsItsGenesAndItsMap(t *testing.T) {
	data := testkit.Must(solvers.Open(t.Context(), "testdata/v3/genes"))(t).Data
	if x := data.Measured(0, 0); data.LayoutKey() != "X_umap" || data.Snapshots[0].Layout.At(0, 1) != -2 || x == nil || float32(x[0]) != 2.1 ||
		len(data.Snapshots[0].ColumnMeans) != 3 {
		t.Errorf("got %+v", data.Snapshots[0])
	}
}

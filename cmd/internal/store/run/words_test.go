package run

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
)

func TestOnlyCellsAreCalledCells(t *testing.T) {
	const message = `8 observations of "particles" lie far from the other particles, or sigma is small; fix k, sigma`
	for _, c := range []struct{ file, label, want string }{
		{"buoys.csv", "grid_cell", message},
		{"counts.H5AD", "batch", `8 cells of "particles" lie far from the other cells, or the noise level is small; fix k, sigma`},
		{"table.csv", "Cell.Type", `8 cells of "particles" lie far from the other cells, or the noise level is small; fix k, sigma`},
	} {
		data := &datasets.Data{Snapshots: []datasets.Snapshot{{Points: mat.NewDense(1, 1, nil), Labels: map[string][]string{c.label: {"a"}}}}}
		if got := WordsFor(data, c.file).Retell(message); got != c.want {
			t.Errorf("%s: got %q", c.file, got)
		}
	}
}

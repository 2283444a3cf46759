package cli

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// From datasets.ManyParticles on, the snapshots are packed, and the results are written in blocks.
func TestLargeDataKeepsItsNamesAndItsOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, lines := rand.New(rand.NewPCG(1, 2)), []string{"cell_id,time,cell_type,x"}
	for i := range datasets.ManyParticles {
		time, side := rng.IntN(3), rng.IntN(2)
		x := float64(2*side-1)*float64(3+time) + 0.3*rng.NormFloat64()
		lines = append(lines, fmt.Sprintf("c%d,%d,%s,%.4f", i, time, []string{"down", "up"}[side], x))
	}
	write(t, "cells.csv", strings.Join(lines, "\n"))
	succeed(t, "fit cells.csv --family brownian --sigma 0.3 --max-points 20 --sampling even -o run")
	contains(t, read(t, "run/report.html"), `"down"`)
	right := 0
	for i, line := range strings.Split(strings.TrimSpace(succeed(t, "fates run --label cell_type").stdout), "\n")[1:] {
		got, cell := strings.Split(line, ","), strings.Split(lines[i+1], ",")
		if !slices.Equal(got[:2], cell[:2]) {
			t.Fatalf("the cell %s has the fates %s", lines[i+1], line)
		} else if (number(t, got[3]) > 0.5) == (cell[2] == "up") {
			right++
		}
	}
	if right < datasets.ManyParticles*9/10 { // so small a support may miss the shares by one particle
		t.Errorf("only %d cells keep their type", right)
	}
	succeed(t, "export run -o out.h5ad")
	want, got := testkit.Must(datasets.Load("cells.csv", datasets.Options{}))(t), testkit.Must(datasets.Load("out.h5ad", datasets.Options{}))(t)
	for k, s := range want.Snapshots {
		own := got.Snapshots[k]
		if !slices.Equal(own.IDs, s.IDs) || !slices.Equal(own.Rows, s.Rows) || !slices.Equal(own.Labels["cell_type"], s.Labels["cell_type"]) ||
			!slices.Equal(own.Points.RawMatrix().Data, s.Points.RawMatrix().Data) {
			t.Errorf("the export has other cells at time %g", s.Time)
		}
	}
}

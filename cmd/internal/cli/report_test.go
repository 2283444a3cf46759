package cli

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

func TestTheReportOfRealCellsSpeaksOfGenes(t *testing.T) {
	cells := filepath.Join(testkit.CellsFolder(t), "semrau.h5ad")
	t.Chdir(t.TempDir())
	succeed(t, "fit "+cells+" --normalize --pca 4 --family trend --sigma 0.1 --dt 3 --rounds 2 -o run")
	contains(t, read(t, "run/report.html"), "41 genes in 4 components", "<th>Pou5f1</th>", "as it was measured", "Fates, by cell_type",
		"at time 72. After that, nearly all", "<figcaption>Sparc</figcaption>", "no better than chance")
	succeed(t, "report run --terminal Neuroectoderm")
	contains(t, read(t, "run/report.html"), "at time 96. “Neuroectoderm” ends earlier, and is a fate from time 60 on")
	// By NumPy, the 94 such cells have a mean of 0.18. Four components alone would hardly set them apart from the others, at 0.05.
	for _, row := range records(t, succeed(t, "fates run --label cell_type --to 72 --table trends --features Gata6").stdout) {
		if mean := number(t, row["mean"]); row["time"] == "72" && (mean > 0.17) != (row["fate"] == "Extraembryonic_Endoderm") {
			t.Errorf("got %v", row)
		}
	}
}

func TestTheFullestReportStaysUnderFiveMegabytes(t *testing.T) {
	testkit.Long(t)
	t.Chdir(t.TempDir())
	rng := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	text.WriteString("day,drug,type,UMAP_1,UMAP_2")
	for j := range 30 {
		fmt.Fprint(&text, ",g", j)
	}
	for i := range 7000 { // 50 uneven times, 10 conditions and 30 types
		day, kind := i%50, rng.IntN(30)
		fmt.Fprintf(&text, "\n%g,drug%d,type%d,%g,%g", float64(day)+float64(day*day%7)/10, i/700, kind, rng.Float64(), rng.Float64())
		for j := range 30 {
			fmt.Fprintf(&text, ",%.3f", rng.NormFloat64()+map[bool]float64{true: 8}[j == kind])
		}
	}
	write(t, "cells.csv", text.String())
	succeed(t, "fit cells.csv --exclude UMAP_* --condition drug --pca 12 --family trend --sigma 2 --rounds 1 -o run")
	page := read(t, "run/report.html")
	if contains(t, page, "Fates, by type", "on the file's UMAP"); len(page) > 5e6 {
		t.Errorf("the report has %d bytes", len(page))
	}
	t.Log(len(page))
}

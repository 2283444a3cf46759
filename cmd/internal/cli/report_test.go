package cli

import (
	"fmt"
	"html"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

func TestTheReportOfRealCellsSpeaksOfGenes(t *testing.T) {
	cells := filepath.Join(testkit.CellsFolder(t), "semrau.h5ad")
	t.Chdir(t.TempDir())
	succeed(t, "fit "+cells+" --normalize --pca 4 --family trend --sigma 0.1 --dt 3 --rounds 2 -o run")
	contains(t, read(t, "run/report.html"), "41 genes in 4 components", "<th>Pou5f1</th>", "as it was measured", "Fates, by cell_type",
		"at time 72. A later time would give most cells the same fate", `"featured":["Sparc"`, "Driver genes")
	if strings.Contains(read(t, "run/report.html"), "The law explained") {
		t.Error("the page has the phase portrait of a drift that is the same everywhere")
	}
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

func TestTheReportGivesTheIntervalsOfFatesAndTheirDifferences(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("day,x,drug,type\n")
	for i := range 400 { // a fifth of the control goes up, and four fifths under the drug
		day, drug, kind := i%2, i/200, "down"
		x := -2.0
		if i/2%5 < 1+3*drug {
			x, kind = 2, "up"
		}
		text = fmt.Appendf(text, "%d,%.3f,%s,%s\n", day, float64(day)*x+rng.NormFloat64()/4, []string{"control", "<drug>"}[drug], []string{"stem", kind}[day])
	}
	write(t, "cells.csv", string(text))
	succeed(t, "fit cells.csv --condition drug --family brownian --sigma 1 -o run")
	page := strings.ReplaceAll(html.UnescapeString(read(t, "run/report.html")), "\u00a0", " ")
	// The binomial intervals reach 6.6 points each way for a share, and 9.3 for the difference.
	for pattern, want := range map[string][2]float64{
		`<th>control</th><td>80% \((\d+) to (\d+)\)</td><td>20%`:                       {73.4, 86.6},
		`<th><drug></th><td>-60 [^<]*</td><td>\+60 \((\S+) to (\S+)\)`:                 {50.7, 69.3},
		`<th>control, 0 to 1</th><td>stem</td><td>up</td><td>20.0% \((\S+) to (\S+)\)`: {13.4, 26.6},
	} {
		found := regexp.MustCompile(pattern).FindStringSubmatch(page)
		if found == nil || math.Abs(number(t, found[1])-want[0]) > 5 || math.Abs(number(t, found[2])-want[1]) > 5 {
			t.Errorf("for %s, got %q, want about %v", pattern, found, want)
		}
	}
	contains(t, page, "The difference from control", "between dishes", "Its bar is a 90% interval")
}

func TestTheReportSaysBesideTheFatesWhichGroupsWereReweighted(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("day,x,y,type\n")
	for day, up := range []int{80, 20, 75, 25, 80} { // of 100, in two lineages that never meet
		for i := range 100 {
			x, kind := -5.0, "down"
			if i < up {
				x, kind = 5, "up"
			}
			text = fmt.Appendf(text, "%d,%.3f,%.3f,%s\n", day, x+rng.NormFloat64()/2, float64(day)+rng.NormFloat64()/2, kind)
		}
	}
	write(t, "cells.csv", string(text))
	fates := func(sampling string) string {
		succeed(t, "fit cells.csv --family brownian --sigma 0.5 --sampling "+sampling+" -o "+sampling)
		_, section, _ := strings.Cut(read(t, sampling+"/report.html"), "Fates, by type")
		section, _, _ = strings.Cut(section, "</section>")
		return section
	}
	contains(t, fates("uneven"), "sampled unevenly", "growth or death", "<th>up</th><td>1</td><td>20.0%</td>")
	if even := fates("even"); strings.Contains(even, "reweighted") || !strings.Contains(even, "seems to draw from the others") {
		t.Errorf("for a balanced fit, the section is %s", even)
	}
}

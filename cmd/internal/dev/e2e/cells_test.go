package e2e

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sbirr/sbirr/internal/testkit"
)

// culture is a simulated table of counts. Each cell is bound for one of some types, which it takes on from the second day, and the genes
// of that type rise along the way. Before that, it is a "left" or a "right" stem cell, by the parity of its type.
type culture struct {
	genes            []string
	days, conditions int
	sizes            []int // of each type, in one snapshot
	types            []string

	cells []culturedCell
}

type culturedCell struct {
	id, condition, kind string
	day                 int
	counts              []int
}

// write leaves cells.csv. The last gene is never expressed, and the one before it not in the last type.
func (c *culture) write(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	text := []byte("id,day,drug,cell_type,UMAP_1,UMAP_2," + strings.Join(c.genes, ","))
	for snapshot := range c.conditions * c.days {
		for fate, size := range c.sizes {
			for range size {
				cell := culturedCell{fmt.Sprint("cell-", len(c.cells)), fmt.Sprint("drug", snapshot/c.days), c.types[fate], snapshot % c.days, make([]int, len(c.genes))}
				if cell.day == 0 {
					cell.kind = []string{"left", "right"}[fate%2]
				}
				text = fmt.Appendf(text, "\n%s,%d,%s,%s,%.3f,%.3f", cell.id, cell.day, cell.condition, cell.kind, float64(cell.day)+rng.Float64(), float64(fate*cell.day)+rng.Float64())
				for j := range cell.counts {
					switch last := len(c.genes) - 1; {
					case j == last, j == last-1 && fate == len(c.sizes)-1:
					case j < 2:
						cell.counts[j] = rng.IntN(3) + 40*((j+fate)%2)
					case j < 2+2*len(c.sizes) && j/2-1 == fate:
						cell.counts[j] = rng.IntN(3) + 30*cell.day
					case rng.IntN(3) == 0:
						cell.counts[j] = 1 + rng.IntN(4)
					}
					text = strconv.AppendInt(append(text, ','), int64(cell.counts[j]), 10)
				}
				c.cells = append(c.cells, cell)
			}
		}
	}
	write(t, "cells.csv", text)
}

// normalised returns log(1 + counts) of a gene in each cell, at the given total count.
func (c *culture) normalised(gene string, total float64) (values []float64) {
	for _, cell := range c.cells {
		sum := 0
		for _, count := range cell.counts {
			sum += count
		}
		values = append(values, math.Log1p(total*float64(cell.counts[slices.Index(c.genes, gene)])/float64(sum)))
	}
	return values
}

// meanOf returns that of some values over the cells of a row of a chart's numbers, which are of the row's fate if it has one.
func (c *culture) meanOf(values []float64, r chartRow) (mean, cells float64) {
	for i, cell := range c.cells {
		if float64(cell.day) == r["time"] && cell.condition == r["condition"] && (r["fate"] == nil || cell.kind == r["fate"]) {
			mean, cells = mean+values[i], cells+1
		}
	}
	return mean / cells, cells
}

func numberedGenes(count int) (names []string) {
	for j := range count {
		names = append(names, fmt.Sprint("Gene", j))
	}
	return names
}

type chartRow map[string]any

func (r chartRow) number(name string) float64 { return r[name].(float64) }

// rowsOf returns the numbers of all visible charts that a selector finds, as they would be saved.
func (b *tab) rowsOf(selector string) (rows []chartRow) {
	b.t.Helper()
	text := b.value(`JSON.stringify([...document.querySelectorAll("` + selector + `")].filter((canvas) => canvas.checkVisibility()).flatMap((canvas) => {
		const { header, rows } = presentations.get(canvas).numbers().table;
		return rows.map((row) => Object.fromEntries(header.map((name, j) => [name, row[j]])));
	}))`)
	if err := json.Unmarshal([]byte(text), &rows); err != nil {
		b.t.Fatal(err)
	}
	return rows
}

// search presses keys in the emptied box, and returns what the page then says of the gene.
func (b *tab) search(keys string) string {
	b.t.Helper()
	b.value(`document.getElementById("gene").select()`)
	b.do(chromedp.Focus(chromedp.CSS("#gene")), chromedp.KeyEvent(keys))
	return b.value(`document.getElementById("gene-status").textContent`)
}

// agreeWithTheCommand compares each mean of the gene that the page shows with that of sbirr fates, and returns how many it has of how many.
func agreeWithTheCommand(b *tab, gene string, tolerance float64) (shown, all int) {
	b.t.Helper()
	sbirr(b.t, 0, "fates run --label cell_type --table trends -o trends.csv --features", gene)
	table, want := testkit.Must(csv.NewReader(strings.NewReader(read(b.t, "trends.csv"))).ReadAll())(b.t), map[string][2]float64{}
	for _, record := range table[1:] {
		field := func(name string) string { return record[slices.Index(table[0], name)] }
		want[fmt.Sprint(field("fate"), field("condition"), field("time"))] = [2]float64{
			testkit.Must(strconv.ParseFloat(field("mean"), 64))(b.t), testkit.Must(strconv.ParseFloat(field("observations"), 64))(b.t),
		}
	}
	rows := b.rowsOf("#gene-trends canvas")
	for _, r := range rows {
		own, ok := want[fmt.Sprint(r["fate"], r["condition"], fmt.Sprint(r["time"]))]
		if !ok || r["gene"] != gene || math.Abs(r.number("mean")-own[0]) > tolerance || math.Abs(r.number("effective cells")-own[1]) > 0.051 ||
			r.number("90% low") > r.number("mean") || r.number("90% high") <= r.number("mean") {
			b.t.Errorf("the page has %v, and the command %v", r, own)
		}
	}
	return len(rows), len(want)
}

const fitCulture = "fit cells.csv --exclude UMAP_* --condition drug --family brownian -o run "

func TestAnyGeneIsFoundAlongTheFates(t *testing.T) {
	b := newTab(t)
	t.Chdir(t.TempDir())
	c := &culture{
		genes: append(numberedGenes(40), "Sox2", "Sox21", "SOX21", hostile, "Patchy", "Silent"),
		days:  3, conditions: 2, sizes: []int{24, 20, 4}, types: []string{"neuron", hostile, "rare"},
	}
	c.write(t)
	sbirr(t, 0, fitCulture+"--normalize --pca 4 --sigma 1")
	b.open("run", 360)

	b.search("sox")
	if got := b.value(`[...document.querySelectorAll("[role=option]")].map((option) => option.textContent)`); got != "Sox2,SOX21,Sox21" {
		t.Errorf("the suggestions are %s", got)
	}
	contains(t, b.search("sox"+kb.Enter), "None of the 46 genes here is named “sox”", "Did you mean Sox2,")
	if rows := b.rowsOf(".found canvas"); len(rows) > 0 {
		t.Errorf("an unknown gene has the numbers %v", rows[0])
	}
	contains(t, b.search("silent"), "Silent is in the file, but is not expressed in any fitted cell")
	for keys, want := range map[string]string{"Sox21": "Sox21", "SOX21": "SOX21", "onerror" + kb.ArrowDown + kb.Enter: hostile} {
		if b.search(keys); b.rowsOf("#gene-trends canvas")[0]["gene"] != want {
			t.Errorf("%q does not find %s", keys, want)
		}
	}

	if said := b.search("sOX" + kb.ArrowDown + kb.Enter); said != "" {
		t.Errorf("of a gene in full detail, the page says %q", said)
	}
	if shown, all := agreeWithTheCommand(b, "Sox2", 1e-3); shown != all {
		t.Errorf("the page has %d of the %d means", shown, all)
	}
	var totals []float64
	for _, cell := range c.cells {
		totals = append(totals, 0)
		for _, count := range cell.counts {
			totals[len(totals)-1] += float64(count)
		}
	}
	slices.Sort(totals)
	sox2, dots := c.normalised("Sox2", totals[len(totals)/2]), b.rowsOf("#gene-map")
	for _, r := range dots {
		i := slices.IndexFunc(c.cells, func(cell culturedCell) bool { return cell.id == r["id"] })
		if math.Abs(r.number("Sox2")-sox2[i]) > 0.01 || r["cell_type"] != c.cells[i].kind || math.Abs(r.number("UMAP 1")-r.number("time")-0.5) > 0.501 {
			t.Fatalf("the map has %v, and the cell has %g", r, sox2[i])
		}
	}
	if len(dots) != len(c.cells) {
		t.Errorf("the map has %d of the %d cells", len(dots), len(c.cells))
	}

	// At the end, the cells that are bound for a fate are those of that type. The four rare ones have no counts of this gene.
	b.search("patchy")
	patchy, checked := c.normalised("Patchy", totals[len(totals)/2]), 0
	for _, r := range slices.DeleteFunc(b.rowsOf("#gene-trends canvas"), func(r chartRow) bool { return r["time"] != 2.0 }) {
		mean, cells := c.meanOf(patchy, r)
		if checked++; math.Abs(r.number("mean")-mean) > 0.01 || r["effective cells"] != cells || (r["fate"] == "rare" && r.number("90% high") < 0.2) {
			t.Errorf("got %v, want a mean of %g from %g cells", r, mean, cells)
		}
	}
	if checked != 6 {
		t.Errorf("%d means are at the last time", checked)
	}
	contains(t, b.value(`document.getElementById("gene-trends-legend").textContent`), "bound for "+hostile, "fewer than 10 cells")
	contains(t, b.value(`(() => {
		const canvas = document.querySelector("#gene-trends canvas");
		const [{ chart }, box] = [presentations.get(canvas), canvas.getBoundingClientRect()];
		canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: box.left + chart.x(1), clientY: box.top + chart.y(0) }));
		return document.querySelector(".tip").textContent;
	})()`), "faterare", "effective cells4")

	// The left stem cells become neurons or rare cells, as 24 to 4, and the right ones all become the other type.
	starts := `document.querySelector(".starts:not([hidden])").innerText.replace(/\s+/g, " ")`
	if got := b.value(starts); !regexp.MustCompile(`^cell type at time 0 under drug0 .* left 28 8\d% \d+–\d+ \d% .* right 20 \d% \S+ (9\d|100)%`).MatchString(got) {
		t.Errorf("the fates by starting type are %s", got)
	}
	b.do(chromedp.Focus(chromedp.CSS("#start-time")), chromedp.KeyEvent(kb.End))
	contains(t, b.value(starts), "cell type at time 1 under drug1", "rare 4 few")
	flows := slices.DeleteFunc(b.rowsOf("[data-sankey]"), func(r chartRow) bool { return r["from"] != "left" || r["to"] != "neuron" })
	if len(flows) != 2 || math.Abs(flows[0].number("share of the snapshot")-0.5) > 0.01 || flows[0].number("90% low") > 0.45 || flows[0].number("90% high") < 0.55 {
		t.Errorf("the flows from the left stem cells to neurons are %v", flows)
	}

	b.value(`[...document.querySelectorAll(".drivers a")].find((link) => link.textContent === "Gene2").click()`)
	if got := b.rowsOf("#gene-trends canvas")[0]["gene"]; got != "Gene2" {
		t.Errorf("the link of a driver shows %v", got)
	}
	// A browser restores controls without an event of their own, and then shows the page.
	contains(t, b.value(`(() => {
		[document.getElementById("gene").value, document.getElementById("map-colour").selectedIndex, document.getElementById("start-time").selectedIndex] = ["Sox2", 0, 0];
		dispatchEvent(new Event("pageshow"));
		return ["map", "gene-map"].map((id) => document.getElementById(id).ariaLabel) + `+starts+`;
	})()`), "UMAP, by time", "UMAP, by Sox2", "time 0 under drug0")

	text := b.value(`[...document.querySelectorAll("#map-title, #genes-title, #fates-title, #trends-title, #drivers-title")].map((title) => title.parentElement.innerText)`)
	contains(t, text, "The cells on the file's UMAP", "Fates by starting cell type", "only repeat the make-up", "Driver genes")
	for _, word := range []string{"observation", "particle", "kind", "NaN", "undefined"} {
		if strings.Contains(text, word) {
			t.Errorf("a page of cells says %q", word)
		}
	}
	if got := b.value("[document.images.length, document.documentElement.scrollWidth]"); got != "0,360" {
		t.Errorf("the number of images and the width of the page are %s", got)
	}
}

func TestAnEarlierTimeForTheFatesIsGivenItsTrueReason(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("day,x,cell_type\n")
	for day, down := range []int{50, 50, 50, 40, 5} { // of 100; the others are up, but for one "odd" cell
		for i := range 100 {
			x, kind := 3.0, "up"
			if i < down {
				x, kind = -3, "down"
			} else if i == 99 {
				kind = "odd"
			}
			text = fmt.Appendf(text, "%d,%.3f,%s\n", day, x+rng.NormFloat64()/2, kind)
		}
	}
	write(t, "cells.csv", text)
	sbirr(t, 0, "fit cells.csv --family brownian --sigma 1 --sampling even --holdout 3 -o run")
	contains(t, strings.Join(strings.Fields(read(t, "run/report.html")), " "), "reaches at time 2. A later time would give most cells the same fate",
		"the only later snapshot that was fitted: 94% up at time 4. Fates cannot be read at time 3, which was held out of the fit.",
		"The shares only repeat the make-up of the snapshot at time 2")
}

func TestWithoutFatesAGeneHasItsPlainMean(t *testing.T) {
	b := newTab(t)
	t.Chdir(t.TempDir())
	c := &culture{genes: numberedGenes(16), days: 3, conditions: 2, sizes: []int{30}, types: []string{"left"}}
	c.write(t)
	sbirr(t, 0, fitCulture+"--sigma 5")
	b.open("run", 1280)
	b.search("GENE7")
	var counts []float64
	for _, cell := range c.cells {
		counts = append(counts, float64(cell.counts[7]))
	}
	rows := b.rowsOf("#gene-trends canvas")
	for _, r := range rows {
		if mean, cells := c.meanOf(counts, r); math.Abs(r.number("mean")-mean) > 1e-3 || r["effective cells"] != cells {
			t.Errorf("got %v, want a mean of %g from %g cells", r, mean, cells)
		}
	}
	if title := b.value(`document.getElementById("trends-title").textContent`); len(rows) != 6 || title != "Any gene over time" {
		t.Errorf("%q has %d means", title, len(rows))
	}
}

func TestAWholeTranscriptomeFitsOnThePage(t *testing.T) {
	testkit.Long(t)
	b := newTab(t)
	t.Chdir(t.TempDir())
	c := &culture{genes: numberedGenes(24_000), days: 6, conditions: 3, sizes: slices.Repeat([]int{6}, 8), types: strings.Fields("a b c d e f g h")}
	c.write(t)
	sbirr(t, 0, fitCulture+"--normalize --pca 10 --sigma 1")
	page := read(t, "run/report.html")
	if len(page) > 5e6 || len(page) < 4e6 {
		t.Errorf("the report has %d bytes", len(page))
	}
	t.Setenv("GOMAXPROCS", "1")
	if sbirr(t, 0, "report run"); read(t, "run/report.html") != page {
		t.Error("one thread gives another report")
	}
	b.open("run", 1280)
	if got := b.value(`geneLibrary.names.filter((_, place) => geneLibrary.read(place)?.means.length > 0).length`); got != "23999" {
		t.Errorf("%s genes have trends", got)
	}
	if said := b.search("gene4"); said != "" { // a driver keeps all its detail
		t.Errorf("of a driver, the page says %q", said)
	}
	if shown, all := agreeWithTheCommand(b, "Gene4", 0.01); shown != all {
		t.Errorf("a driver has %d of its %d means", shown, all)
	}
	thinned := b.value(`geneLibrary.names.find((_, place) => geneLibrary.read(place)?.means.length < geneLibrary.points.length)`)
	contains(t, b.search(thinned), "the mean of its neighbourhood", "has room for "+thinned+" at only", "are rounded to")
	if shown, all := agreeWithTheCommand(b, thinned, 0.051); shown < 24 || shown >= all {
		t.Errorf("%s has %d of its %d means", thinned, shown, all)
	}
	// Means over neighbourhoods keep the mean over all cells.
	var onMap, measured float64
	values := c.normalised(thinned, 20_000)
	for i, r := range b.rowsOf("#gene-map") {
		onMap, measured = onMap+r.number(thinned+", mean of the neighbourhood"), measured+values[i]
	}
	if math.Abs(onMap/measured-1) > 0.05 {
		t.Errorf("the map adds up to %g, and the cells to %g", onMap, measured)
	}
}

package e2e

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

const hostile = `</script><img src=x onerror=document.title='run'>`

// cells has counts of genes, of which the first two rise along one lineage each, with a UMAP and the types.
func cells() []byte {
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("day,"+hostile+",b,c,d,UMAP_1,UMAP_2,type\n")
	for i := range 240 {
		day, side := i/60, i%2
		counts := []int{rng.IntN(6), rng.IntN(6), 20 + rng.IntN(6), 40 - 10*day + rng.IntN(6)}
		counts[side] += 10 * day
		kind := []string{"stem", []string{hostile, "plain"}[side]}[min(day, 1)]
		text = fmt.Appendf(text, "%d,%d,%d,%d,%d,%g,%g,%s\n", day, counts[0], counts[1], counts[2], counts[3],
			float64(day)+rng.Float64(), float64(side*day)+rng.Float64(), kind)
	}
	return text
}

// fitEveryKind makes the runs "run", with intervals; "line", with a neural network; "groups", with conditions and a hidden variable;
// "genes", with a UMAP; and "network".
func fitEveryKind(t *testing.T) {
	table := "time," + hostile + "1,y,z," + hostile + "\n"
	example := testkit.Must(datasets.FindExample("repressilator"))(t)
	example.Particles = 20
	for _, s := range testkit.Must(example.Simulate(1))(t).Snapshots {
		for i := range s.Len() {
			table += fmt.Sprintf("%g,%g,%g,%g,%s\n",
				s.Time, s.Points.At(i, 0), s.Points.At(i, 1), s.Points.At(i, 2), []string{hostile, "plain"}[i%2])
		}
	}
	if err := os.WriteFile("data.csv", []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	sbirr(t, 0, "fit data.csv --family linear --sigma 0.3 --rounds 2 --holdout 1.5 --bootstrap 2 -o run")
	sbirr(t, 0, "fit data.csv --family mlp --rounds 2 --features y -o line")
	if err := os.WriteFile("hidden.txt", []byte("hidden h\ny' = a*h\nh' = -y\nh(0) ~ 1"), 0o600); err != nil {
		t.Fatal(err)
	}
	table = strings.Replace(table, ",z,"+hostile, ",z,group", 1)
	if err := os.WriteFile("groups.csv", []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	sbirr(t, 0, "fit groups.csv --family hidden.txt --features y --condition group --holdout 3:7.5:0.75 -o groups")

	write(t, "genes.csv", cells())
	sbirr(t, 0, "fit genes.csv --exclude UMAP_* --normalize --pca 2 --family potential --rounds 2 -o genes")
	if size := len(read(t, "genes/report.html")); size > 5e6 {
		t.Errorf("the report has %d bytes", size)
	}
	sbirr(t, 0, "fit genes.csv --exclude UMAP_* --family regulatory -o network")
}

// everyChartSaves wants a button on each chart of the open page, which gives an SVG with text and a CSV file with numbers.
// It takes the files before the browser does, which allows only a few downloads a second.
func everyChartSaves(t *testing.T, b *tab) {
	t.Helper()
	const script = `(async () => {
		for (const folded of document.querySelectorAll("details")) folded.open = true;
		await new Promise((drawn) => setTimeout(() => requestAnimationFrame(drawn), 50));
		HTMLAnchorElement.prototype.click = () => {};
		const save = (chart, format) => new Promise((resolve) => {
			URL.createObjectURL = (file) => resolve(file.text());
			const button = chart.closest(".savable")?.querySelector(".save ." + format);
			if (button) button.click();
			else resolve("");
		});
		const saved = [];
		for (const chart of [...document.querySelectorAll("canvas, #network, .heat")].filter((chart) => chart.checkVisibility())) {
			saved.push([chart.ariaLabel ?? "a heat table", await save(chart, "svg"), await save(chart, "csv")]);
		}
		return saved;
	})()`
	charts := testkit.Must(chromedp.Run(b.ctx, chromedp.Evaluate[[][3]string](script, chromedp.EvalAwaitPromise)))(t)
	if len(charts) < 2 {
		t.Errorf("the page has %d charts", len(charts))
	}
	for _, chart := range charts {
		rows := testkit.Must(csv.NewReader(strings.NewReader(chart[2])).ReadAll())(t)
		if texts := textsOfSVG(t, chart[1]); len(texts) < 3 || len(rows) < 2 {
			t.Errorf("%s is saved with the texts %q and %d rows", chart[0], texts, len(rows))
		}
		for _, word := range []string{"NaN", "undefined", "Infinity"} {
			if strings.Contains(chart[1]+chart[2], word) {
				t.Errorf("%s is saved with the word %s", chart[0], word)
			}
		}
	}
}

func TestEveryChartOfEveryKindOfRunCanBeSaved(t *testing.T) {
	testkit.Long(t)
	b := newTab(t)
	t.Chdir(t.TempDir())
	fitEveryKind(t)
	write(t, "dose.txt", []byte("d x/dt = V*dose/(1 + dose) - g*x"))
	sbirr(t, 0, "simulate dose.txt --set V=4,g=0.5 --start x=1 --spread 0.2 --sigma 0.15 --condition dose=0,0.3,1,3,10 --times 0,2,5 --particles 40 -o doses.csv")
	sbirr(t, 0, "fit doses.csv --family dose.txt --condition dose --holdout dose=3 -o doses")
	for _, run := range []string{"network", "genes", "groups", "line", "run", "doses"} {
		b.open(run, 1000)
		everyChartSaves(t, b)
	}
	b.open("doses", 1000)
	rows := b.savedRows(".response .panels:not([hidden]) canvas")
	wantNear(t, "the observed doses", numbersWhere(t, rows, "dose", "series", "observed"), []float64{0, 0.3, 1, 10}, 0)
	// At time 5, the true mean under that dose is 6 − 5·exp(−2.5).
	wantNear(t, "the held-out mean", numbersWhere(t, rows, "mean x", "series", "held out", "dose", "3"), []float64{5.59}, 0.1)
}

func TestTheReportWorksInChromium(t *testing.T) {
	b := newTab(t)
	t.Chdir(t.TempDir())
	fitEveryKind(t)
	do, value := b.do, b.value
	// changes presses keys on a control, and wants another picture.
	changes := func(id, keys string) {
		t.Helper()
		picture := `document.getElementById("flow").toDataURL()`
		if id == "map-colour" {
			picture = `document.getElementById("map").toDataURL()`
		}
		before := value(picture)
		do(chromedp.Focus(chromedp.CSS("#"+id)), chromedp.KeyEvent(keys))
		if value(picture) == before {
			t.Errorf("the picture does not change with %s", id)
		}
	}
	// A chart that was drawn on has colours besides grey.
	const blank = `[...document.querySelectorAll("#map, [data-figure], [data-colouring]")].filter((canvas) =>
		!canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some((v, i, all) => i % 4 === 0 && Math.abs(v - all[i + 2]) > 60)
	).map((canvas) => canvas.ariaLabel)`
	for _, run := range []string{"network", "genes", "groups", "line", "run"} {
		b.open(run, 360)
		changes("time", kb.PageUp)
		changes("time", kb.End)
		contains(t, value(`document.getElementById("now").value`), "forecast")
		if got := value(blank); got != "" {
			t.Errorf("%s has blank charts: %s", run, got)
		}
		if run == "genes" {
			changes("map-colour", kb.ArrowDown)
			changes("map-colour", kb.End)
			contains(t, value("document.body.innerText"), "on the file's UMAP", "genes that change the most", hostile[:30], "Fates, by type",
				"along each fate", "The phase portrait", "The landscape", "Who drives whom", "Driver genes", "90% intervals",
				"no better than chance")
			do(chromedp.Focus(chromedp.CSS(".note + details summary")), chromedp.KeyEvent(kb.Enter))
			contains(t, value("document.body.innerText"), "share of the snapshot")
		}
		if run == "genes" || run == "network" {
			top := value(`[".facts", "nav", "section:has(#flow)"].map((part) => document.querySelector(part).innerText)`)
			if word := regexp.MustCompile(`(?i)observation|particle|reference|drift|objective|W2|brownian`).FindString(top); word != "" {
				t.Errorf("the page of cells %q speaks of %q in: %s", run, word, top)
			}
			contains(t, value(`document.querySelector("nav a").textContent`), map[string]string{"genes": "cells", "network": "gene network"}[run])
		}
		if run == "network" {
			contains(t, value("document.body.innerText"), "The gene network", "hypotheses to test")
			const fitting = `[...document.querySelectorAll("#network text")].filter((text) =>
				text.getBBox().width < text.previousSibling.getBBox().width).length`
			if got := value(fitting); got != "4" {
				t.Errorf("%s of the 4 genes have a label within their box", got)
			}
		}
		if run == "groups" { // it begins coloured by condition, and has a panel for each condition and variable
			changes("colour", kb.ArrowUp)
			changes("condition", kb.ArrowDown)
			if got := value(`document.querySelectorAll("#features figure canvas").length`); got != "4" {
				t.Errorf("there are %s panels of features", got)
			}
		}
		changes("colour", kb.ArrowDown)
		changes("show-paths", " ")
		// A chart that was drawn on has left its default size.
		const charts = `[...document.querySelectorAll("#losses canvas")].filter((canvas) => canvas.height !== 150).length`
		if got, want := value(charts), map[string]string{"network": "0", "genes": "1", "groups": "0", "line": "1", "run": "0"}[run]; got != want {
			t.Errorf("%s has %s charts of the loss, want %s", run, got, want)
		}
		if wide := value("document.documentElement.scrollWidth"); wide != "360" {
			t.Errorf("on a screen of 360 pixels, the page is %s wide", wide)
		}
	}
	changes("across", kb.ArrowDown+kb.ArrowDown)
	do(chromedp.Focus(chromedp.CSS("#play")), chromedp.KeyEvent(kb.Enter))
	await(t, "the slider to move by itself", func() bool {
		return value(`Math.abs(document.getElementById("time").value - 200) < 195`) == "true"
	})
	contains(t, value("document.body.innerText"), hostile[:30], "90% interval",
		"Standing still", "allow more rounds", "sbirr fit data.csv")
	if value("document.images.length") != "0" {
		t.Error("text became a tag")
	}
}

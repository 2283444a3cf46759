package e2e

import (
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/testkit"
)

// downloaded does something that downloads a file, and returns its name and content.
func (b *tab) downloaded(start func()) (name, content string) {
	b.t.Helper()
	folder := b.t.TempDir()
	testkit.Must(chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior,
		browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: folder}))(b.t)
	start()
	await(b.t, "a download", func() bool {
		files := testkit.Must(os.ReadDir(folder))(b.t)
		if len(files) != 1 {
			return false
		}
		name = files[0].Name()
		return slices.Contains([]string{".svg", ".png", ".csv"}, filepath.Ext(name))
	})
	return name, read(b.t, folder, name)
}

// saveByKeys saves the first chart that a selector finds, with the keyboard alone.
func (b *tab) saveByKeys(chart, format string) (name, content string) {
	b.t.Helper()
	return b.downloaded(func() {
		b.value(fmt.Sprintf(`document.querySelector(%q).closest(".savable").querySelector(".opener").focus()`, chart))
		b.do(chromedp.KeyEvent(kb.Enter + strings.Repeat(kb.Tab, 1+slices.Index([]string{"svg", "png", "csv"}, format)) + kb.Enter))
	})
}

// savedRows returns those of a chart's CSV file, each by the names of the columns.
func (b *tab) savedRows(chart string) (rows []map[string]string) {
	b.t.Helper()
	_, content := b.saveByKeys(chart, "csv")
	lines := testkit.Must(csv.NewReader(strings.NewReader(content)).ReadAll())(b.t)
	for _, line := range lines[1:] {
		row := map[string]string{}
		for j, name := range lines[0] {
			row[name] = line[j]
		}
		rows = append(rows, row)
	}
	return rows
}

// numbersWhere returns a column's numbers in the rows that have some values, which are given each after its column's name.
func numbersWhere(t *testing.T, rows []map[string]string, column string, wanted ...string) (values []float64) {
	t.Helper()
	for _, row := range rows {
		if !slices.ContainsFunc(slices.Collect(slices.Chunk(wanted, 2)), func(pair []string) bool { return row[pair[0]] != pair[1] }) {
			values = append(values, testkit.Must(strconv.ParseFloat(row[column], 64))(t))
		}
	}
	return values
}

func wantNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("for %s, got %v, want %v", what, got, want)
	}
}

// textsOfSVG ends the test unless the file is XML, and has only the elements that a chart needs.
func textsOfSVG(t *testing.T, file string) (texts []string) {
	t.Helper()
	for decoder, inside := xml.NewDecoder(strings.NewReader(file)), ""; ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		switch token := testkit.Must(token, err)(t).(type) {
		case xml.StartElement:
			if inside = token.Name.Local; !slices.Contains([]string{"svg", "title", "g", "clipPath", "path", "text"}, inside) {
				t.Fatalf("the SVG has the element %s", inside)
			}
		case xml.CharData:
			if inside == "text" {
				texts, inside = append(texts, string(token)), ""
			}
		}
	}
}

func checkSavedPictures(t *testing.T, b *tab, _ treatments) {
	name, svg := b.saveByKeys("#features canvas", "svg")
	if name != "sbirr-x-i-over-time-under-control.svg" {
		t.Errorf("the file is called %s", name)
	}
	contains(t, strings.Join(textsOfSVG(t, svg), "\n"), hostileFeature+" over time, under control", "mean trajectory", "middle 90% of trajectories", "held out")
	_, file := b.saveByKeys("#features canvas", "png")
	picture := testkit.Must(png.Decode(strings.NewReader(file)))(t)
	blue, size := 0, picture.Bounds().Size()
	for y := size.Y * 9 / 10; y < size.Y; y++ { // where only the legend is
		for x := range size.X {
			if r, g, b, _ := picture.At(x, y).RGBA(); r>>8 == 0 && g>>8 == 114 && b>>8 == 178 {
				blue++
			}
		}
	}
	if size.X < 2000 || blue == 0 {
		t.Errorf("the PNG has the size %v, and %d blue pixels in its legend", size, blue)
	}
}

// The fit has standardised the features, and the files must have them as the data did.
func checkSavedNumbers(t *testing.T, b *tab, data treatments) {
	const column = "'" + hostileFeature
	sorted := func(values []float64) []float64 { return slices.Sorted(slices.Values(values)) }
	flow, panel := b.savedRows("#flow"), b.savedRows("#features canvas")
	wantNear(t, "the flow's observations", sorted(numbersWhere(t, flow, column, "series", "observed", "condition", "'"+hostileDrug, "time", "0.02")),
		sorted(data[hostileDrug][0.02]), 0.011)
	wantNear(t, "the held-out observations", sorted(numbersWhere(t, panel, column, "series", "held out")), sorted(data["control"][10]), 0.011)
	wantNear(t, "the mean trajectory at the last snapshot", numbersWhere(t, panel, column, "series", "mean trajectory", "time", "100"),
		[]float64{stat.Mean(data["control"][100], nil)}, 0.6)
	for _, at := range numbersWhere(t, flow, column, "series", "trajectory", "condition", "control", "time", "100") {
		if !slices.ContainsFunc(data["control"][100], func(v float64) bool { return math.Abs(v-at) < 0.011 }) {
			t.Errorf("a trajectory ends at %v, where nothing was observed", at)
		}
	}
}

func checkHover(t *testing.T, b *tab, data treatments) {
	b.choose("first-condition", 2)
	x, y := b.placeIn("#comparison figure:nth-child(2) canvas", 0.88, 0.05) // above the last difference
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
	await(t, "the tip", func() bool { return b.value(`document.querySelector(".tip").hidden`) == "false" })
	tip := strings.Split(b.value(`document.querySelector(".tip").innerText`), "\n")
	if len(tip) < 6 || tip[2] != "time" || tip[4] != "difference" {
		t.Fatalf("the tip says %q", tip)
	}
	wantNear(t, "the tip's time and difference", numbersWhere(t, []map[string]string{{"": tip[3]}, {"": tip[5]}}, ""),
		[]float64{70, stat.Mean(data["late"][70], nil) - 1007}, 1.5)
}

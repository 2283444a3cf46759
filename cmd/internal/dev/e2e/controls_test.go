package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/testkit"
)

// These would be formulas in a spreadsheet, and tags in a page.
const hostileFeature, hostileDrug = "=x<i>", "@A1&<b>"

// treatments has the values of the first feature, by condition and time.
type treatments map[string]map[float64][]float64

// writeTreatments writes three conditions at very uneven times, of which one has times of its own.
func writeTreatments(t *testing.T) treatments {
	rng, text, data := rand.New(rand.NewPCG(1, 1)), []byte("time,"+hostileFeature+",y,drug\n"), treatments{}
	for i, drug := range []string{"control", hostileDrug, "late"} {
		times := []float64{0, 0.01, 0.02, 10, 33.3, 100}
		if drug == "late" {
			times = []float64{0, 7, 33.3, 70}
		}
		data[drug] = map[float64][]float64{}
		for _, time := range times {
			for range 20 {
				x := math.Round(1000*(1000+float64(1+i)*time/10+rng.NormFloat64())) / 1000
				data[drug][time], text = append(data[drug][time], x), fmt.Appendf(text, "%g,%g,%.3f,%s\n", time, x, rng.NormFloat64(), drug)
			}
		}
	}
	write(t, "treatments.csv", text)
	return data
}

// choose picks an option of a menu, as the reader would.
func (b *tab) choose(id string, option int) {
	b.t.Helper()
	b.do(chromedp.Focus(chromedp.CSS("#"+id)), chromedp.KeyEvent(kb.Home+strings.Repeat(kb.ArrowDown, option)))
}

// placeIn scrolls to an element, and returns the point of the window at some shares of its width and height.
func (b *tab) placeIn(selector string, across, down float64) (x, y float64) {
	b.t.Helper()
	script := fmt.Sprintf(`new Promise((resolve) => {
		const found = document.querySelector(%q);
		found.scrollIntoView({block: "center"});
		const box = found.getBoundingClientRect();
		requestAnimationFrame(() => resolve([box.left + %g * box.width, box.top + %g * box.height]));
	})`, selector, across, down)
	place := testkit.Must(chromedp.Run(b.ctx, chromedp.Evaluate[[2]float64](script, chromedp.EvalAwaitPromise)))(b.t)
	return place[0], place[1]
}

func TestTheChartsOfConditionsAtUnevenTimes(t *testing.T) {
	b := newTab(t)
	t.Chdir(t.TempDir())
	data := writeTreatments(t)
	sbirr(t, 0, "fit treatments.csv --condition drug --standardize --family brownian --sigma 0.3 --dt 1 --holdout 10 -o run")
	for name, check := range map[string]func(*testing.T, *tab, treatments){
		"pictures": checkSavedPictures, "numbers": checkSavedNumbers, "hover": checkHover,
		"slider": checkSlider, "comparison": checkComparison, "going back": checkGoingBack,
	} {
		t.Run(name, func(own *testing.T) {
			b.t = own
			defer func() { b.t = t }()
			b.open("run", 1000)
			check(own, b, data)
		})
	}
}

func checkSlider(t *testing.T, b *tab, _ treatments) {
	now := func() string { return strings.TrimPrefix(b.value(`document.getElementById("now").value`), "t = ") }
	visits := func(how string, want []string, move func(k int)) {
		t.Helper()
		var got []string
		for k := range want {
			move(k)
			got = append(got, now())
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s, the slider visits %q, want %q", how, got, want)
		}
	}
	press := func(keys string) { b.do(chromedp.Focus(chromedp.CSS("#time")), chromedp.KeyEvent(keys)) }
	all := []string{"0 (measured)", "0.01 (measured)", "0.02 (measured)", "7 (measured)", "10 (held out)", "33.3 (measured)", "70 (measured)", "100 (measured)"}
	visits("by Page Up", all[1:], func(int) { press(kb.PageUp) })
	if press(kb.ArrowRight); !strings.HasSuffix(now(), "(forecast)") {
		t.Errorf("after the last snapshot, it says %s", now())
	}
	visits("by clicks just beside the marks", all, func(k int) {
		x, _ := b.placeIn(fmt.Sprintf("#marks span:nth-child(%d)", k+1), 0.5, 0)
		_, y := b.placeIn("#time", 0, 0.5)
		b.do(chromedp.MouseClickXY(x+4, y))
	})
	press(kb.Home)
	visits("by an arrow key", all[1:3], func(int) {
		for press(kb.ArrowRight); !strings.Contains(now(), "("); {
			press(kb.ArrowRight)
		}
	})

	b.choose("condition", 3)
	visits("under the condition with its own times", []string{"7 (measured)", "33.3 (measured)", "70 (measured)", "70 (measured)"}, func(int) {
		b.do(chromedp.Focus(chromedp.CSS("#later")), chromedp.KeyEvent(kb.Enter))
	})
	if press(kb.ArrowRight); !strings.HasSuffix(now(), "(forecast)") {
		t.Errorf("after that condition's last snapshot, it says %s", now())
	}
}

func checkComparison(t *testing.T, b *tab, data treatments) {
	b.choose("against", 1) // with all conditions shown, which picks the first other one
	rows := b.savedRows("#comparison figure:nth-child(2) canvas")
	var differences, lows []float64
	for _, time := range []float64{0, 0.01, 0.02, 33.3, 100} {
		const quantile = 1.729 // of Student's t with 19 degrees of freedom
		treated, control := data[hostileDrug][time], data["control"][time]
		difference := stat.Mean(treated, nil) - stat.Mean(control, nil)
		margin := quantile * math.Sqrt((stat.Variance(treated, nil)+stat.Variance(control, nil))/20)
		differences, lows = append(differences, difference), append(lows, difference-margin)
	}
	wantNear(t, "the differences", numbersWhere(t, rows, "difference", "series", "measured"), differences, 0.01)
	wantNear(t, "their lower ends", numbersWhere(t, rows, "low", "series", "measured"), lows, 0.01)
	wantNear(t, "the fitted difference", numbersWhere(t, rows, "difference", "series", "fitted", "time", "100"), differences[4:], 0.8)

	b.do(chromedp.Focus(chromedp.CSS("#time")), chromedp.KeyEvent(kb.End+kb.PageDown))
	contains(t, b.value(`document.getElementById("difference").innerText`),
		fmt.Sprintf("%s − control: %s +%.2f (measured; 90%% interval +%.3g to", hostileDrug, hostileFeature, differences[4], lows[4]))

	// The menus of the comparison move those of the flow. Two conditions differ only where both were measured.
	b.choose("first-condition", 2)
	shown := map[string]bool{}
	for _, row := range b.savedRows("#flow") {
		shown[row["condition"]] = true
	}
	if len(shown) != 2 || !shown["late"] {
		t.Errorf("the flow shows %v", shown)
	}
	rows = b.savedRows("#comparison figure:nth-child(2) canvas")
	wantNear(t, "the times of the differences", numbersWhere(t, rows, "time", "series", "measured"), []float64{0, 33.3}, 0)
}

// checkGoingBack changes every control. A page that comes back must then have either all those changes or none, in controls and charts.
func checkGoingBack(t *testing.T, b *tab, _ treatments) {
	const state = `[...document.querySelectorAll("input, select")].map((control) => control.value + control.checked) +
		[...document.querySelectorAll("#flow, #comparison canvas")].map((canvas) => canvas.toDataURL())`
	fresh := b.value(state)
	for how, comeBack := range map[string]chromedp.Action[chromedp.Void]{
		"going back": chromedp.Steps(chromedp.Navigate("data:text/html,elsewhere"), chromedp.NavigateBack()), "a reload": chromedp.Reload(),
	} {
		b.choose("condition", 3)
		b.choose("against", 2)
		b.choose("across", 2)
		b.do(chromedp.Focus(chromedp.CSS("#time")), chromedp.KeyEvent(kb.PageUp), chromedp.Focus(chromedp.CSS("#show-paths")), chromedp.KeyEvent(" "))
		changed := b.value(state)
		b.do(comeBack)
		b.placeIn("#flow", 0, 0) // by the next frame, the browser has restored what it will
		if got := b.value(state); changed == fresh || (got != fresh && got != changed) {
			t.Errorf("after %s, the controls and the charts disagree: %.200s", how, got)
		}
	}
}

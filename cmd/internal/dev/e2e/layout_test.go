package e2e

import (
	"fmt"
	"html"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sbirr/sbirr/internal/testkit"
)

// writeChain writes twelve features with long names, each of which follows the one before, and returns their equations.
func writeChain(t *testing.T) string {
	const features = 12
	name := func(j int) string { return fmt.Sprintf("phosphorylated_kinase_%d", (j+features)%features) }
	rng, text, equations := rand.New(rand.NewPCG(1, 1)), []byte("time"), []string{}
	for j := range features {
		text, equations = append(text, ","+name(j)...), append(equations, fmt.Sprintf("d %s/dt = 0.00012*%s - k*%[1]s", name(j), name(j-1)))
	}
	for i := range 90 {
		text = fmt.Appendf(text, "\n%d", i/30)
		for range features {
			text = fmt.Appendf(text, ",%.3f", 8/float64(int(1)<<(i/30))+rng.NormFloat64()/4)
		}
	}
	write(t, "chain.csv", text)
	write(t, "chain.txt", []byte(strings.Join(equations, "\n")))
	return strings.Join(equations, "\n")
}

func TestThePageOfAWrittenLaw(t *testing.T) {
	b := newTab(t)
	t.Chdir(t.TempDir())
	equations := writeChain(t)
	sbirr(t, 0, "fit chain.csv --family chain.txt --sigma 0.3 --dt 0.1 --estimator moments -o run")
	b.open("run", 1280)
	if first := b.value(`document.querySelector("nav a").textContent`); first != "The equations" {
		t.Errorf("the page begins with %q", first)
	}
	if b.value(`document.getElementById("objective")`) != "null" {
		t.Error("the page draws an objective of one point")
	}
	if b.value(`[...document.querySelectorAll(".influence .scroll")].map((box) => box.scrollWidth - box.clientWidth)`) != "0" {
		t.Error("the table of who drives whom is cut")
	}
	wantNear(t, "an influence", numbersWhere(t, b.savedRows(".influence table"), "phosphorylated_kinase_2", "target", "phosphorylated_kinase_3"),
		[]float64{0.00012}, 1e-9)
	checkPrinting(t, b)
	checkInANotebook(t, b, equations)
}

func checkPrinting(t *testing.T, b *tab) {
	const folded = `document.querySelectorAll("details:not([open])").length`
	b.open("run", 360)
	// This listener runs after the page's own, and so sees what is printed.
	b.value(`document.getElementById("features").closest("details").open = false, addEventListener("beforeprint", () => {
		const all = (selector) => [...document.querySelectorAll(selector)];
		window.faults = Object.entries({
			"folded": all("details:not([open])"),
			"a control": all("button, nav, #time").filter((control) => control.checkVisibility()),
			"drawn for another size": all("canvas").filter((canvas) => Math.abs(canvas.width / canvas.height - canvas.clientWidth / canvas.clientHeight) > 0.02),
			"without colour": all(".key i, .heat td").filter((swatch) => getComputedStyle(swatch).printColorAdjust !== "exact"),
			"apart from its title": all("figure").filter((figure) => getComputedStyle(figure).breakInside !== "avoid"),
			"cut": all(".scroll").filter((box) => box.scrollWidth > box.clientWidth + 1 || box.scrollHeight > box.clientHeight + 1),
		}).filter(([, found]) => found.length > 0).map(([fault]) => fault);
	})`)
	before := b.value(folded)
	testkit.Must(chromedp.Run(b.ctx, chromedp.PrintToPDF(chromedp.PDFPageRanges("1"))))(t)
	if faults := b.value("window.faults"); faults != "" {
		t.Errorf("on paper, something is: %s", faults)
	}
	if after, wide := b.value(folded), b.value("document.documentElement.scrollWidth"); after != before || wide != "360" {
		t.Errorf("after printing, %s parts are folded and not %s, and the page is %s wide", after, before, wide)
	}
}

func checkInANotebook(t *testing.T, b *tab, equations string) {
	write(t, "report.html", []byte(`<link rel="icon" href="data:,"><textarea></textarea>
		<iframe width="900" height="600" sandbox="allow-scripts allow-downloads" srcdoc="`+html.EscapeString(read(t, "run/report.html"))+`"></iframe>`))
	b.open(".", 1000)
	frame := testkit.Must(chromedp.Call(b.ctx, page.GetFrameTree, cdp.Empty{}))(t).FrameTree.ChildFrames[0].Frame.ID
	world := testkit.Must(chromedp.Call(b.ctx, page.CreateIsolatedWorld, page.CreateIsolatedWorldParams{FrameID: frame}))(t).ExecutionContextID
	inFrame := func(script string) string {
		return testkit.Must(chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+script+")", func(p *runtime.EvaluateParams) { p.ContextID = world })))(t)
	}
	press := func(selector string) {
		inFrame(fmt.Sprintf("document.querySelector(%q).focus()", selector))
		b.do(chromedp.KeyEvent(kb.Enter))
	}

	press("nav li:nth-child(3) a")
	if got := inFrame(`document.elementFromPoint(400, 40).closest("section").querySelector("h2").textContent`); got != "The law explained" {
		t.Errorf("the link leads to %q", got)
	}
	_, svg := b.downloaded(func() {
		press("#features .opener")
		press("#features .svg")
	})
	contains(t, svg, "phosphorylated_kinase_0 over time")

	press("#equations + button")
	b.do(chromedp.Focus(chromedp.CSS("textarea")))
	testkit.Must(chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: input.DispatchKeyEventTypeKeyDown, Commands: []string{"paste"}}))(t)
	if pasted := b.value(`document.querySelector("textarea").value`); strings.TrimSpace(pasted) != equations {
		t.Errorf("the clipboard has %q", pasted)
	}
}

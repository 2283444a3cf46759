package picture

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/internal/testkit"
)

func sheetOf(blocks, panels int) Sheet {
	s := Sheet{Width: 3.3, Height: 3.1, SharedAxes: true, key: &key{title: "type"}}
	for range 20 {
		s.key.entries = append(s.key.entries, markEntry("CD4-positive, alpha-beta memory T cell", scene.Blue, false))
	}
	for number := range blocks {
		b := block{heading: fmt.Sprint("block ", number)}
		for i := range panels {
			b.panels = append(b.panels, func(p *plot.Plot) error {
				p.Title.Text = strings.Repeat("retinoic acid ", i%5) + strings.Repeat("W", i%3*15)
				setAxes(p, scene.Feature{Name: "x", Max: 1e5 * float64(i+1)}, scene.Feature{Name: "y", Max: math.Pow(100, float64(number))})
				return nil
			})
		}
		s.blocks = append(s.blocks, b)
	}
	return s
}

func TestPanelsShareAxesAndNothingOverlapsOrIsClipped(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {1, 7}, {2, 7}, {5, 1}, {5, 2}, {1, 13}, {3, 30}} {
		g := testkit.Must(sheetOf(size[0], size[1]).arrange())(t)
		keyWidth, keyHeight := g.key.size()
		if aspect := (g.width - keyWidth) / g.height; keyHeight > g.height || aspect < 0.4 || aspect > 2.5 {
			t.Errorf("%v: the sheet is %.0f by %.0f, and its key %.0f high", size, g.width, g.height, keyHeight)
		}
		var taken []vg.Rectangle
		for i, c := range g.cells {
			box := vg.Rectangle{Min: c.area.Min.Add(c.margin.Min), Max: c.area.Max.Add(c.margin.Max)}
			if got := c.DataCanvas(draw.Canvas{Rectangle: box}); math.Abs(float64(got.Min.X-c.area.Min.X))+math.Abs(float64(got.Max.X-c.area.Max.X)) > 0.1 {
				t.Errorf("%v: panel %d is drawn in %v, and not in %v", size, i, got.Rectangle, c.area)
			}
			box.Max.Y = max(box.Max.Y, c.area.Max.Y+c.title.height()+c.heading.height())
			if box.Min.X < 0 || box.Min.Y < 0 || box.Max.X > g.width-keyWidth || box.Max.Y > g.height || c.X.Max != 1e5*float64(size[1]) {
				t.Errorf("%v: panel %d has the box %v, and an axis up to %g", size, i, box, c.X.Max)
			}
			for _, line := range c.title.lines {
				if c.title.style.Width(line) > c.area.Size().X {
					t.Errorf("%v: the title %q is too wide", size, line)
				}
			}
			for j, other := range taken {
				if overlap(box, other) {
					t.Errorf("%v: the panels %d and %d overlap", size, j, i)
				}
			}
			taken = append(taken, box)
		}
	}
}

func TestWrappingLosesNoLetter(t *testing.T) {
	style := words(10)
	for whole, want := range map[string]string{
		"": "", "short": "short", "memory T cell of blood": "memory T cell|of blood", "Extraembryonic_Endoderm": "Extraembryoni|c_Endoderm",
		"nocodazole/1000": "nocodazole/|1000",
	} {
		if got := strings.Join(wrapped(style, whole, 65), "|"); got != want {
			t.Errorf("%q is wrapped as %q, want %q", whole, got, want)
		}
	}
}

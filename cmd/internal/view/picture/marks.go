package picture

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * min(opacity, 1))
	return c
}

// layer draws on a plot, and takes no part in the ranges of its axes.
type layer func(pen)

func (l layer) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	l(pen{c, func(u, v float64) vg.Point { return vg.Point{X: x(u), Y: y(v)} }})
}

// pen is a canvas, and the place on it of any two values.
type pen struct {
	draw.Canvas
	at func(x, y float64) vg.Point
}

func (p pen) line(colour color.Color, width vg.Length, points []vg.Point, dashes ...vg.Length) {
	p.StrokeLines(draw.LineStyle{Color: colour, Width: width, Dashes: dashes}, p.ClipLinesXY(points)...)
}

func (p pen) fill(colour color.Color, points []vg.Point) {
	p.FillPolygon(colour, p.ClipPolygonXY(points))
}

// mark is a disc or, if hollow, a ring.
func (p pen) mark(at vg.Point, colour color.Color, radius vg.Length, hollow bool) {
	style := draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}
	if hollow {
		style.Shape = draw.RingGlyph{}
	}
	p.DrawGlyph(style, at)
}

func (p pen) arrow(from, to vg.Point, colour color.Color) {
	dx, dy := float64(to.X-from.X), float64(to.Y-from.Y)
	barb := func(turn float64) vg.Point {
		angle, length := math.Atan2(dy, dx)+turn, min(3.2, 0.4*math.Hypot(dx, dy))
		return to.Sub(vg.Point{X: vg.Length(length * math.Cos(angle)), Y: vg.Length(length * math.Sin(angle))})
	}
	p.line(colour, 0.6, []vg.Point{from, to})
	p.line(colour, 0.6, []vg.Point{barb(0.45), to, barb(-0.45)})
}

func words(size vg.Length) text.Style {
	return text.Style{Color: scene.Ink, Font: Sans(size), YAlign: text.YCenter, Handler: plot.DefaultTextHandler}
}

// key stands to the right of a sheet: a title, perhaps a ramp of colours, and entries. A nil one takes no room.
type key struct {
	title   string
	ramp    []float64 // its two ends
	entries []entry
}

type entry struct {
	text string
	draw func(p pen, at vg.Point)
}

func markEntry(text string, colour color.Color, hollow bool) entry {
	return entry{text, func(p pen, at vg.Point) { p.mark(at, colour, 2.6, hollow) }}
}

func lineEntry(text string, colour color.Color, width vg.Length) entry {
	return entry{text, func(p pen, at vg.Point) {
		p.line(colour, width, []vg.Point{at.Sub(vg.Point{X: 6}), at.Add(vg.Point{X: 6})})
	}}
}

func (k *key) width() (width vg.Length) {
	if k == nil {
		return 0
	}
	for _, e := range append(k.entries, entry{text: k.title}) {
		width = max(width, words(9).Width(e.text))
	}
	return max(width, 40) + 28
}

func (k *key) draw(c draw.Canvas) {
	const height, steps, row = 90, 45, 13
	if k == nil {
		return
	}
	at := vg.Point{X: c.Max.X - k.width() + 2, Y: c.Max.Y - 16}
	if k.title != "" {
		c.FillText(words(10), at, k.title)
		at.Y -= row + 2
	}
	for i := 0; i < steps && k.ramp != nil; i++ {
		top := at.Y - height*vg.Length(i)/steps
		c.FillPolygon(scene.Shade(1-float64(i)/(steps-1)), []vg.Point{
			{X: at.X + 1, Y: top}, {X: at.X + 11, Y: top}, {X: at.X + 11, Y: at.Y - height}, {X: at.X + 1, Y: at.Y - height},
		})
	}
	if k.ramp != nil {
		for i, value := range k.ramp {
			c.FillText(words(9), at.Add(vg.Point{X: 17, Y: vg.Length(i-1)*(height-6) - 3}), strconv.FormatFloat(value, 'g', 6, 64))
		}
		at.Y -= height + row + 2
	}
	for _, e := range k.entries {
		e.draw(pen{Canvas: c}, at.Add(vg.Point{X: 6}))
		c.FillText(words(9), at.Add(vg.Point{X: 17}), e.text)
		at.Y -= row
	}
}

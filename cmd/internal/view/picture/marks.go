package picture

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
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

package picture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sbirr/sbirr/cmd/internal/view/diagram"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/explain"
)

// Network draws the diagram of a network, with some paragraphs under it.
func Network(n *explain.Network, d *diagram.Diagram, paragraphs ...string) Sheet {
	const narrowest, lineHeight, above = 360, 11, 10
	k := &key{}
	for _, own := range diagram.Legend(n) {
		k.entries = append(k.entries, entry{own.Text, func(p pen, at vg.Point) { p.edge(at, own.Arrow) }})
	}
	width, style := max(vg.Length(d.Size.X), narrowest), words(8.5)
	style.Color = scene.Slate
	var lines []string
	for _, paragraph := range slices.Insert(paragraphs, 0, diagram.Reading) {
		lines = append(lines, wrapped(style, paragraph, width/slack)...)
	}
	foot := above + lineHeight*vg.Length(len(lines))
	return Sheet{
		Width: (width + usualLabels) / vg.Inch, Height: (vg.Length(d.Size.Y) + foot + usualLabels) / vg.Inch, DPI: printDPI, key: k,
		Panels: []Panel{func(p *plot.Plot) error {
			setAxes(p, scene.Feature{Max: 1}, scene.Feature{Max: 1})
			p.HideAxes()
			p.Add(layer(func(p pen) {
				origin := p.Min.Add(vg.Point{X: (width - vg.Length(d.Size.X)) / 2, Y: foot})
				for _, a := range d.Arrows {
					p.edge(origin, a)
				}
				for _, b := range d.Boxes {
					p.box(origin, b)
				}
				for i, line := range lines {
					p.FillText(style, p.Min.Add(vg.Point{Y: foot - above - lineHeight*(vg.Length(i)+0.5)}), line)
				}
			}))
			return nil
		}},
	}
}

func moved(origin vg.Point, points ...r2.Vec) (out []vg.Point) {
	for _, p := range points {
		out = append(out, origin.Add(vg.Point{X: vg.Length(p.X), Y: vg.Length(p.Y)}))
	}
	return out
}

func (p pen) edge(origin vg.Point, a diagram.Arrow) {
	style := draw.LineStyle{Color: a.Colour(), Width: vg.Length(a.Width)}
	if !a.Stable {
		style.Dashes = []vg.Length{diagram.Dash, diagram.Space}
	}
	p.StrokeLines(style, moved(origin, a.Line...))
	p.FillPolygon(a.Colour(), moved(origin, a.Head...))
}

func (p pen) box(origin vg.Point, b diagram.Box) {
	const steps, lift = 4, 1.3 // round a corner; and of a label, whose middle the font puts too low
	var outline []r2.Vec
	for quarter, side := range []r2.Vec{{X: 1, Y: 1}, {X: -1, Y: 1}, {X: -1, Y: -1}, {X: 1, Y: -1}} {
		pivot := r2.Add(b.Centre, r2.Vec{X: side.X * (b.Half.X - diagram.Corner), Y: side.Y * (b.Half.Y - diagram.Corner)})
		for k := range steps + 1 {
			sin, cos := math.Sincos((float64(quarter) + float64(k)/steps) * math.Pi / 2)
			outline = append(outline, r2.Add(pivot, r2.Scale(diagram.Corner, r2.Vec{X: cos, Y: sin})))
		}
	}
	p.FillPolygon(b.Fill(), moved(origin, outline...))
	p.StrokeLines(draw.LineStyle{Color: scene.Slate, Width: 0.7}, moved(origin, append(outline, outline[0])...))
	label := words(diagram.FontSize)
	label.XAlign = text.XCenter
	p.FillText(label, moved(origin, b.Centre)[0].Add(vg.Point{Y: lift}), b.Label)
}

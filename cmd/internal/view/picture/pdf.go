package picture

import (
	"image"
	"image/color"
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// pdf mends what vgpdf gets wrong.
type pdf struct{ *vgpdf.Canvas }

// SetColor keeps a translucent colour from darkening: vgpdf takes its channels as not yet multiplied by the opacity.
func (p pdf) SetColor(c color.Color) {
	if straight, ok := c.(color.NRGBA); ok {
		c = color.RGBA(straight)
	}
	p.Canvas.SetColor(c)
}

// DrawImage keeps an image upright, which vgpdf turns upside down.
func (p pdf) DrawImage(area vg.Rectangle, picture image.Image) {
	p.Push()
	defer p.Pop()
	p.Translate(vg.Point{Y: area.Min.Y + area.Max.Y})
	p.Scale(1, -1)
	p.Canvas.DrawImage(area, picture)
}

// FillString draws text beyond ASCII as outlines, for vgpdf would show each byte as a letter.
func (p pdf) FillString(face font.Face, at vg.Point, text string) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		p.Canvas.FillString(face, at, text)
		return
	}
	const size = 1000 // at which the outlines are read
	for _, r := range text {
		glyph, _ := face.Face.GlyphIndex(nil, r) // a letter that the font lacks is an empty box
		segments, _ := face.Face.LoadGlyph(nil, glyph, fixed.I(size), nil)
		var path vg.Path
		for _, s := range segments {
			var points [3]vg.Point
			for i, arg := range s.Args {
				points[i] = at.Add(vg.Point{X: vg.Length(arg.X), Y: -vg.Length(arg.Y)}.Scale(face.Font.Size / size / 64))
			}
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(points[0])
			case sfnt.SegmentOpLineTo:
				path.Line(points[0])
			case sfnt.SegmentOpQuadTo:
				path.QuadTo(points[0], points[1])
			case sfnt.SegmentOpCubeTo:
				path.CubeTo(points[0], points[1], points[2])
			}
		}
		if path != nil {
			p.Fill(path)
		}
		at.X += face.Width(string(r))
	}
}

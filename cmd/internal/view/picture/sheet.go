// Package picture draws a run for papers and talks: as PNG, SVG or PDF, or as an animated GIF.
package picture

import (
	"fmt"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// Panel fills in one plot of a sheet.
type Panel func(*plot.Plot) error

// Sheet is panels in a grid.
type Sheet struct {
	Panels        []Panel
	Width, Height vg.Length // of each with its labels, in inches
	SharedAxes    bool
	DPI           int // of a PNG; a very large one has fewer

	blocks  []block // if not nil, in place of Panels; their panels shrink if they are many
	columns int     // of a block, if not zero
	key     *key
}

// block is panels that stand together, such as those of one fate under each condition. All blocks of a sheet have equally many.
type block struct {
	heading string
	panels  []Panel
}

// byCondition adds a block with a panel for each condition of a scene. Without conditions, the heading is the title of the one panel.
func (s *Sheet) byCondition(all *scene.Scene, heading string, fill func(p *plot.Plot, number int, part *scene.Scene)) {
	b := block{heading: heading}
	if all.Parts == nil {
		b.heading = ""
	}
	for number, part := range all.Each() {
		b.panels = append(b.panels, func(p *plot.Plot) error {
			if p.Title.Text = heading; all.Parts != nil {
				p.Title.Text = scene.Short(part.Condition)
			}
			fill(p, number, part)
			return nil
		})
	}
	s.blocks, s.columns, s.SharedAxes = append(s.blocks, b), all.Doses(), true
}

// Sans returns the one font at a size.
func Sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor, p.Legend.TextStyle.Font, p.Legend.Top = nil, Sans(9), true
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Tick.Marker, axis.Tick.Length = Sans(10), Sans(9), roundTicks{}, 4
	}
	return p
}

// Write draws the sheet in a format: png, svg or pdf.
func (s Sheet) Write(w io.Writer, format string) error {
	const mostPixels = 30e6
	g, err := s.arrange()
	if err != nil {
		return err
	}
	var canvas vg.CanvasWriterTo
	width, height := g.width, g.height
	switch format {
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(g.dpi(s.DPI, mostPixels)))}
	case "svg":
		canvas = svg{vgsvg.New(width, height)}
	case "pdf":
		canvas = pdf{vgpdf.New(width, height)}
	default:
		return fmt.Errorf("a picture cannot be written as %q", format)
	}
	g.draw(draw.New(canvas))
	_, err = canvas.WriteTo(w)
	return err
}

// Package picture draws a run for papers and talks: as PNG, SVG or PDF, or as an animated GIF.
package picture

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Panel fills in one plot of a sheet.
type Panel func(*plot.Plot) error

// Sheet is panels in rows of three.
type Sheet struct {
	Panels        []Panel
	Width, Height vg.Length // of each, in inches
	Columns       int       // if not zero, in place of three
	SharedAxes    bool
	DPI           int // of a PNG
	key           *key
}

// Sans returns the one font at a size.
func Sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.Title.TextStyle.Font, p.Legend.TextStyle.Font, p.Legend.Top, p.Title.Padding = Sans(11), Sans(9), true, 4
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Tick.Marker, axis.Tick.Length = Sans(10), Sans(9), roundTicks{}, 4
	}
	return p
}

// roundTicks are some five, at multiples of 1, 2 or 5, with no small ones between.
type roundTicks struct{ least float64 }

func (r roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	rough := max((high-low)/6, r.least)
	unit := math.Pow(10, math.Floor(math.Log10(rough)))
	step := unit * []float64{1, 2, 5, 10}[slices.IndexFunc([]float64{1, 2, 5, 10}, func(m float64) bool { return !(m*unit < 0.8*rough) })]
	for k := range 12 {
		if v := (math.Ceil(low/step)+float64(k))*step + 0; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 12, 64)})
		}
	}
	return ticks
}

func (s Sheet) tiles() draw.Tiles {
	cols := min(len(s.Panels), 3)
	if len(s.Panels) == 4 {
		cols = 2
	}
	cols = cmp.Or(s.Columns, cols)
	return draw.Tiles{
		Rows: (len(s.Panels) + cols - 1) / cols, Cols: cols, PadX: 18, PadY: 14, PadTop: 8, PadBottom: 6, PadLeft: 6, PadRight: 10,
	}
}

func (s Sheet) size() (width, height vg.Length) {
	return vg.Length(s.tiles().Cols)*s.Width*vg.Inch + s.key.width(), vg.Length(s.tiles().Rows) * s.Height * vg.Inch
}

// draw returns the last plot and its part of the canvas.
func (s Sheet) draw(c draw.Canvas) (last *plot.Plot, tile draw.Canvas, err error) {
	plots := make([]*plot.Plot, len(s.Panels))
	for i, fill := range s.Panels {
		plots[i] = newPlot()
		if err := fill(plots[i]); err != nil {
			return nil, c, err
		}
	}
	c.FillPolygon(color.White, []vg.Point{c.Min, {X: c.Max.X, Y: c.Min.Y}, c.Max, {X: c.Min.X, Y: c.Max.Y}})
	s.key.draw(c)
	for i, p := range plots {
		for _, other := range plots {
			if s.SharedAxes {
				p.X.Min, p.X.Max = min(p.X.Min, other.X.Min), max(p.X.Max, other.X.Max)
				p.Y.Min, p.Y.Max = min(p.Y.Min, other.Y.Min), max(p.Y.Max, other.Y.Max)
			}
		}
		last, tile = p, s.tiles().At(draw.Crop(c, 0, -s.key.width(), 0, 0), i%s.tiles().Cols, i/s.tiles().Cols)
		p.Draw(tile)
	}
	return last, tile, nil
}

// Write draws the sheet in a format: png, svg or pdf.
func (s Sheet) Write(w io.Writer, format string) error {
	var canvas vg.CanvasWriterTo
	width, height := s.size()
	switch format {
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(s.DPI))}
	case "svg":
		canvas = vgsvg.New(width, height)
	case "pdf":
		canvas = pdf{vgpdf.New(width, height)}
	default:
		return fmt.Errorf("a picture cannot be written as %q", format)
	}
	_, _, err := s.draw(draw.New(canvas))
	if err == nil {
		_, err = canvas.WriteTo(w)
	}
	return err
}

package report

import (
	"cmp"
	"encoding/json"
	"image/color"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// figure is a chart that stands still, as shapes for the page's script to draw.
type figure struct {
	Title  string  `json:"title"`
	Across axis    `json:"across"`
	Up     axis    `json:"up"`
	Shades packed  `json:"shades"` // a square grid of shares of the ramp, under the shapes
	Shapes []shape `json:"shapes"`
	// Shaded is what the Shades stand for.
	Shaded axis `json:"shaded,omitzero"`
	// Series, if there are any, take the place of the shades and the shapes.
	Series []series `json:"series,omitzero"`
}

type axis struct {
	Name string  `json:"name"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
	// Quantity names its values in a table, if the Name says more than that.
	Quantity string `json:"quantity,omitempty"`
	// Ticks, if not nil, take the place of those at round values.
	Ticks []scene.Tick `json:"ticks,omitzero"`
}

// shape is lines that look alike.
type shape struct {
	// Name puts it in the legend, and its points among the figure's numbers. A shape without one is only a guide to the eye.
	Name    string   `json:"name,omitempty"`
	Kind    string   `json:"kind"` // stroke, arrows (strokes with a head in the middle), dots or rings
	Colour  string   `json:"colour"`
	Opacity float64  `json:"opacity"`
	Size    float64  `json:"size"` // a width or a radius
	Lines   []packed `json:"lines"`
}

// series is a line or some dots, with an interval about each value.
type series struct {
	Name     string `json:"name"`
	Colour   string `json:"colour"`
	Mark     string `json:"mark"`     // line, dot or ring
	Interval string `json:"interval"` // says what the Lows and Highs are, if it has any
	// At has the values that the points stand for, and Places has where they lie across the chart, which may be on another scale.
	At     []json.Number `json:"at"`
	Places packed        `json:"places"`
	Values packed        `json:"values"`
	Lows   packed        `json:"lows"`
	Highs  packed        `json:"highs"`
}

// inFileUnits undoes the standardising of a variable, if the fit has standardised it. All that is drawn along an axis is a share of it,
// and so needs no change.
func (a axis) inFileUnits(data *datasets.Data, column int) axis {
	if units := families.UnitsOf(data); units != nil && column < len(units.Spread) {
		a.Min, a.Max = units.Centre[column]+units.Spread[column]*a.Min, units.Centre[column]+units.Spread[column]*a.Max
	}
	return a
}

func newFigure(across, up scene.Feature) *figure {
	return &figure{Across: axis{Name: across.Name, Min: across.Min, Max: across.Max}, Up: axis{Name: up.Name, Min: up.Min, Max: up.Max}, Shapes: []shape{}}
}

func (f *figure) add(kind string, colour color.NRGBA, opacity, size float64, lines ...scene.Line) {
	f.addNamed("", kind, colour, opacity, size, lines...)
}

// addNamed leaves out a shape that has no points, so that the legend does not list it.
func (f *figure) addNamed(name, kind string, colour color.NRGBA, opacity, size float64, lines ...scene.Line) {
	if !slices.ContainsFunc(lines, func(line scene.Line) bool { return len(line) > 0 }) {
		return
	}
	s := shape{name, kind, hex(colour), opacity, size, make([]packed, len(lines))}
	for i, line := range lines {
		s.Lines[i] = packed{}
		for _, point := range line {
			s.Lines[i] = s.Lines[i].add((point[0] - f.Across.Min) / (f.Across.Max - f.Across.Min)).add((point[1] - f.Up.Min) / (f.Up.Max - f.Up.Min))
		}
	}
	f.Shapes = append(f.Shapes, s)
}

// canvas is the place of a figure, or of a colouring of the map, on the page.
type canvas struct {
	Number       int
	Caption, Alt string
}

func (d *data) addFigure(f *figure, caption, alt string) canvas {
	f.Title, d.Figures = cmp.Or(f.Title, caption, alt), append(d.Figures, f)
	return canvas{len(d.Figures) - 1, caption, alt}
}

// key is an entry of a legend.
type key struct {
	Name   string `json:"name"`
	Colour string `json:"colour"`
}

// keyOfFate returns the entry for one of the Kinds.
func keyOfFate(f *scene.Fates, kind int) key { return key{f.Name(kind), hex(f.Colour(kind))} }

package report

import (
	"image/color"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// figure is a chart that stands still, as shapes for the page's script to draw.
type figure struct {
	Across axis    `json:"across"`
	Up     axis    `json:"up"`
	Shades packed  `json:"shades"` // a square grid of shares of the ramp, under the shapes
	Shapes []shape `json:"shapes"`
}

type axis struct {
	Name string  `json:"name"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
	// Labels, if not nil, take the place of the ticks: one at each whole number from zero.
	Labels []string `json:"labels,omitzero"`
	// Ticks, if not nil, take the place of those at round values.
	Ticks []scene.Tick `json:"ticks,omitzero"`
}

// shape is lines that look alike.
type shape struct {
	Kind    string   `json:"kind"` // stroke, fill, arrows (strokes with a head in the middle) or dots
	Colour  string   `json:"colour"`
	Opacity float64  `json:"opacity"`
	Size    float64  `json:"size"` // a width or a radius
	Lines   []packed `json:"lines"`
}

func newFigure(across, up scene.Feature) *figure {
	return &figure{Across: axis{Name: across.Name, Min: across.Min, Max: across.Max}, Up: axis{Name: up.Name, Min: up.Min, Max: up.Max}, Shapes: []shape{}}
}

func (f *figure) add(kind string, colour color.NRGBA, opacity, size float64, lines ...scene.Line) {
	s := shape{kind, hex(colour), opacity, size, make([]packed, len(lines))}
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
	d.Figures = append(d.Figures, f)
	return canvas{len(d.Figures) - 1, caption, alt}
}

// key is an entry of a legend.
type key struct{ Name, Colour string }

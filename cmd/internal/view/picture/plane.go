package picture

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// Kinds lists the pictures.
var Kinds = []string{"trajectories", "field", "phase", "landscape", "features", "response", "fates", "trends", "sankey", "growth", "objective"}

const printDPI = 200

// Plane is a scene's first two features or, if it has only one, that over time.
type Plane struct {
	*scene.Scene
	Label *scene.Label // to colour by, in place of time
}

func (v Plane) at(p pen, point []float64, t float64) vg.Point {
	place := v.Place(point, t)
	return p.at(place[0], place[1])
}

func (v Plane) axes(p *plot.Plot) {
	x, y := v.Plane()
	setAxes(p, v.Axis(x), v.Axis(y))
}

func (v Plane) colour(dot int, t float64) color.NRGBA {
	if v.Label != nil {
		return v.Label.Colour(v.Label.Of[dot])
	}
	return scene.Shade((t - v.Paths.Times[0]) / (v.Last - v.Paths.Times[0]))
}

func (v Plane) radius() vg.Length {
	return vg.Length(max(0.9, min(1.8, 0.4+40/math.Sqrt(float64(len(v.Dots))))))
}

func (v Plane) dots(opacity float64) layer {
	return func(p pen) {
		if x, y := v.Plane(); v.Axis(x).Hidden || v.Axis(y).Hidden {
			return
		}
		for i, dot := range v.Dots {
			p.mark(v.at(p, dot.Point, dot.Time), faded(v.colour(i, dot.Time), opacity), v.radius(), dot.HeldOut)
		}
	}
}

// course returns a path from one frame up to another.
func (v Plane) course(p pen, path, from, to int) (points []vg.Point) {
	for k := max(from, 0); k < to; k++ {
		points = append(points, v.at(p, v.Paths.At(path, k), v.Paths.Times[k]))
	}
	return points
}

func (v Plane) paths(p pen) {
	const most = 200
	every := 1 + (v.Paths.Len()-1)/most
	for path := 0; path < v.Paths.Len(); path += every {
		p.line(faded(scene.Slate, min(0.6, 0.1+16*float64(every)/float64(v.Paths.Len()))), 0.4, v.course(p, path, v.From, v.Fitted()))
	}
}

func (v Plane) field(opacity float64) layer {
	return func(p pen) {
		i, j := v.Plane()
		x, y := v.Axis(i), v.Axis(j)
		for _, a := range v.Arrows(i, j) {
			end := func(side float64) vg.Point {
				return p.at(x.Min+(a.X+side*a.DX)*(x.Max-x.Min), y.Min+(a.Y+side*a.DY)*(y.Max-y.Min))
			}
			p.arrow(end(-0.5), end(0.5), faded(scene.Ink, opacity))
		}
	}
}

func (v Plane) sheet(more []entry, layers ...plot.Plotter) Sheet {
	k := &key{title: "time", ramp: []float64{v.Paths.Times[0], v.Last}}
	if v.Label != nil {
		k = &key{title: scene.Short(v.Label.Name)}
		for i, value := range v.Label.Values {
			k.entries = append(k.entries, markEntry(value, v.Label.Colour(i), false))
		}
	}
	if slices.ContainsFunc(v.Dots, func(d scene.Dot) bool { return d.HeldOut }) {
		k.entries = append(k.entries, markEntry("observed", scene.Slate, false), markEntry("held out", scene.Slate, true))
	}
	k.entries = append(k.entries, more...)
	return Sheet{Width: 5.2, Height: 4.1, DPI: printDPI, key: k, Panels: []Panel{func(p *plot.Plot) error {
		v.axes(p)
		p.Add(layers...)
		return nil
	}}}
}

var (
	pathEntry  = lineEntry("trajectory", scene.Slate, 0.6)
	arrowEntry = entry{"drift", func(p pen, at vg.Point) { p.arrow(at.Sub(vg.Point{X: 6}), at.Add(vg.Point{X: 6}), scene.Ink) }}
)

// sideBySide returns a sheet with a panel for each condition.
func (v Plane) sideBySide(more entry, layers func(Plane) []plot.Plotter) Sheet {
	sheet := v.sheet([]entry{more}, layers(v)...)
	if v.Parts == nil {
		return sheet
	}
	sheet.Width, sheet.Height, sheet.Panels = 3.3, 2.9, nil
	for _, part := range v.Parts {
		own := Plane{Scene: part}
		if v.Label != nil {
			own.Label = &part.Labels[slices.IndexFunc(part.Labels, func(l scene.Label) bool { return l.Name == v.Label.Name })]
		}
		sheet.Panels = append(sheet.Panels, func(p *plot.Plot) error {
			own.axes(p)
			p.Title.Text = scene.Short(part.Condition)
			p.Add(layers(own)...)
			return nil
		})
	}
	return sheet
}

// Trajectories draws them under the observations.
func (v Plane) Trajectories() Sheet {
	return v.sideBySide(pathEntry, func(v Plane) []plot.Plotter { return []plot.Plotter{layer(v.paths), v.dots(0.85)} })
}

// Field draws the fitted drift over the observations.
func (v Plane) Field() Sheet {
	return v.sideBySide(arrowEntry, func(v Plane) []plot.Plotter { return []plot.Plotter{v.dots(0.6), v.field(0.85)} })
}

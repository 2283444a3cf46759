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
var Kinds = []string{
	"trajectories", "field", "phase", "landscape", "network", "features", "response", "fates", "trends", "sankey", "growth", "objective",
}

const printDPI = 200

// Plane is a scene's first two features or, if it has only one, that over time. For a scene on a map, it is that map.
type Plane struct {
	*scene.Scene
	Label *scene.Label // to colour by, in place of time
}

func (v Plane) at(p pen, point []float64, t float64) vg.Point {
	place := v.Place(point, t)
	return p.at(place[0], place[1])
}

// axes sets those of a panel. A map's have no units, and so no ticks, and it has the footprint of all observations for a backdrop.
func (v Plane) axes(p *plot.Plot) {
	x, y := v.Plane()
	if setAxes(p, v.Axis(x), v.Axis(y)); v.Footprint != nil {
		p.X.Tick.Marker, p.Y.Tick.Marker, p.X.Padding, p.Y.Padding = plot.ConstantTicks{}, plot.ConstantTicks{}, 1, 1
		p.X.Label.Padding, p.Y.Label.Padding = 3, 1
		p.Add(layer(func(p pen) { p.DrawImage(p.Rectangle, v.Footprint.Image(forecastGrey)) }))
	}
}

func (v Plane) colour(dot int, t float64) color.NRGBA {
	if v.Label != nil {
		return v.Label.Colour(v.Label.Of[dot])
	}
	return scene.Shade((t - v.Paths.Times[0]) / (v.Last - v.Paths.Times[0]))
}

// fullWidth is that of a panel on which marks have their full size.
const fullWidth = 300

// scale returns the size of the marks on a panel, as a share of their full size.
func (p pen) scale() vg.Length { return min(1, vg.Length(math.Sqrt(float64(p.Size().X/fullWidth)))) }

func (v Plane) radius(p pen) vg.Length {
	return max(0.8, p.scale()*vg.Length(max(0.9, min(1.8, 0.4+40/math.Sqrt(float64(len(v.Dots)))))))
}

func (v Plane) dots(opacity float64) layer {
	return func(p pen) {
		if x, y := v.Plane(); v.Axis(x).Hidden || v.Axis(y).Hidden {
			return
		}
		for i, dot := range v.Dots {
			p.mark(v.at(p, dot.Point, dot.Time), faded(v.colour(i, dot.Time), opacity), v.radius(p), dot.HeldOut)
		}
	}
}

// every returns the stride between the paths that a panel has room for, if a full one has room for so many.
func (v Plane) every(p pen, most float64) int {
	return 1 + (v.Paths.Len()-1)/int(most*math.Pow(float64(p.scale()), 3))
}

func (v Plane) paths(p pen) {
	every := v.every(p, 200)
	colour := faded(scene.Slate, min(0.6, 0.1+16*float64(every)/float64(v.Paths.Len())))
	if v.Footprint != nil { // where they lie over the dots
		every, colour = v.every(p, 80), faded(scene.Ink, 0.35)
	}
	for path := 0; path < v.Paths.Len(); path += every {
		p.lines(colour, 0.4, v.Course(path)...)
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

// sheet returns one with a panel for each condition, and a key to the colours of the dots.
func (v Plane) sheet(more []entry, layers func(Plane) []plot.Plotter) Sheet {
	k := &key{title: "time", ramp: []float64{v.Paths.Times[0], v.Last}}
	if v.Label != nil {
		k = &key{title: scene.Short(v.Label.Name)}
		for i, value := range v.Label.Values {
			k.entries = append(k.entries, markEntry(value, v.Label.Colour(i), false))
		}
		k.entries = append(k.entries, entry{})
	}
	if slices.ContainsFunc(v.Dots, func(d scene.Dot) bool { return d.HeldOut && !math.IsNaN(d.Point[0]) }) {
		k.entries = append(k.entries, markEntry("observed", scene.Slate, false), markEntry("held out", scene.Slate, true))
	}
	k.entries = append(k.entries, more...)
	sheet := Sheet{Width: 5.2, Height: 4.1, DPI: printDPI, key: k}
	if len(v.Parts) > 1 {
		sheet.Width, sheet.Height = 3.3, 3.1
	} else if v.Footprint != nil {
		sheet.Width, sheet.Height = 5.6, 5.3
	}
	sheet.byCondition(v.Scene, "", func(p *plot.Plot, _ int, part *scene.Scene) {
		own := v.of(part)
		own.axes(p)
		p.Add(layers(own)...)
	})
	return sheet
}

// of returns the plane of one of the scene's conditions.
func (v Plane) of(part *scene.Scene) Plane {
	own := Plane{Scene: part}
	if v.Label != nil {
		own.Label = &part.Labels[slices.IndexFunc(part.Labels, func(l scene.Label) bool { return l.Name == v.Label.Name })]
	}
	return own
}

var pathEntry = lineEntry("trajectory", scene.Slate, 0.6)

func arrowEntry(text string) entry {
	return entry{text, func(p pen, at vg.Point) { p.arrow(at.Sub(vg.Point{X: 6}), at.Add(vg.Point{X: 6}), scene.Ink) }}
}

// fieldEntry says what the arrows of the field are.
func (v Plane) fieldEntry() entry {
	if v.Footprint != nil || v.Model.Reference().Drift == nil {
		return arrowEntry("mean motion")
	}
	return arrowEntry("drift")
}

// Trajectories draws them with the observations.
func (v Plane) Trajectories() Sheet {
	if v.Footprint == nil {
		return v.sheet([]entry{pathEntry}, func(v Plane) []plot.Plotter { return []plot.Plotter{layer(v.paths), v.dots(0.85)} })
	}
	// On a map the paths keep among the observations, which would hide them.
	return v.sheet(append([]entry{pathEntry}, v.jumpEntries()...), func(v Plane) []plot.Plotter {
		return []plot.Plotter{v.dots(0.7), layer(v.paths), layer(v.jumps), layer(v.names)}
	})
}

// Field draws the fitted drift over the observations.
func (v Plane) Field() Sheet {
	return v.sheet([]entry{v.fieldEntry()}, func(v Plane) []plot.Plotter { return []plot.Plotter{v.dots(0.6), v.field(0.85), layer(v.names)} })
}

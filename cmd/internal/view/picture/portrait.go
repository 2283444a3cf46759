package picture

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/explain"
)

// on returns the places of a line's points.
func (p pen) on(line scene.Line) (points []vg.Point) {
	for _, point := range line {
		points = append(points, p.at(point[0], point[1]))
	}
	return points
}

func (p pen) lines(colour color.Color, width vg.Length, lines ...scene.Line) {
	for _, line := range lines {
		p.line(colour, width, p.on(line))
	}
}

// fixedPoint is filled if it is stable, and open if not.
func (p pen) fixedPoint(at vg.Point, stable bool) {
	p.mark(at, scene.White, 5.4, false)
	p.mark(at, scene.Ink, 4.4, false)
	if !stable {
		p.mark(at, scene.White, 3, false)
	}
}

// portraits returns a sheet with a panel for each condition of the plane, whose portraits are given in order.
func (v Plane) portraits(all []*scene.Portrait, k *key, fill func(p *plot.Plot, v Plane, portrait *scene.Portrait)) Sheet {
	for _, stable := range []bool{true, false} {
		text := map[bool]string{true: "stable point", false: "saddle or other"}[stable]
		if slices.ContainsFunc(all, func(p *scene.Portrait) bool {
			return slices.ContainsFunc(p.FixedPoints, func(f explain.FixedPoint) bool { return f.Stable == stable })
		}) {
			k.entries = append(k.entries, entry{text, func(p pen, at vg.Point) { p.fixedPoint(at, stable) }})
		}
	}
	sheet := Sheet{Width: 5.2, Height: 4.3, DPI: printDPI, key: k}
	if len(all) > 1 {
		sheet.Width, sheet.Height = 3.6, 3.2
	}
	alike := !slices.ContainsFunc(all, func(p *scene.Portrait) bool { return heldStill(p) != heldStill(all[0]) })
	heading := ""
	if alike {
		heading = heldStill(all[0])
	}
	sheet.byCondition(v.Scene, heading, func(p *plot.Plot, i int, part *scene.Scene) {
		if !alike {
			p.Title.Text = strings.TrimSuffix(p.Title.Text+"; "+heldStill(all[i]), "; ")
		}
		setAxes(p, all[i].X, all[i].Y)
		fill(p, Plane{Scene: part}, all[i])
	})
	return sheet
}

// heldStill says what is held still in a portrait, or is "".
func heldStill(p *scene.Portrait) string {
	var held []string
	if p.Slice != "" {
		held = append(held, "other variables "+p.Slice)
	}
	if p.Time != nil {
		held = append(held, fmt.Sprintf("at time %.6g", *p.Time))
	}
	return strings.Join(held, "; ")
}

// observations draws them plainly, under or over a portrait. With one feature they lie along the foot.
func (v Plane) observations(p pen, portrait *scene.Portrait, colour color.NRGBA) {
	for _, dot := range v.Dots {
		switch at := p.at(dot.Point[0], 0); {
		case portrait.X.Hidden:
		case portrait.Curve != nil:
			p.line(colour, 0.4, []vg.Point{{X: at.X, Y: p.Min.Y}, {X: at.X, Y: p.Min.Y + 5}})
		case !portrait.Y.Hidden:
			p.mark(p.at(dot.Point[0], dot.Point[1]), colour, 0.75*v.radius(p), false)
		}
	}
}

// Phase draws the phase portrait of each condition: the flow, the nullclines, the fixed points and any cycle.
func (v Plane) Phase(all []*scene.Portrait) Sheet {
	pale, colours := faded(scene.Kind(2), 0.3), [2]color.NRGBA{scene.Blue, scene.Vermilion}
	k := &key{entries: []entry{lineEntry("drift", scene.Blue, 1.6)}}
	if all[0].Curve == nil {
		k.entries = []entry{
			lineEntry("d "+all[0].X.Name+"/dt = 0", colours[0], 1.6), lineEntry("d "+all[0].Y.Name+"/dt = 0", colours[1], 1.6), arrowEntry("drift"),
			markEntry("observed", pale, false),
		}
	}
	if slices.ContainsFunc(all, func(p *scene.Portrait) bool { return p.Cycle != nil }) {
		k.entries = append(k.entries, lineEntry("cycle", scene.Ink, 1.8))
	}
	return v.portraits(all, k, func(p *plot.Plot, v Plane, portrait *scene.Portrait) {
		p.Add(layer(func(p pen) {
			v.observations(p, portrait, pale)
			for _, stream := range portrait.Streams {
				p.lines(faded(scene.Slate, 0.75), 0.5, stream)
				p.head(p.on(stream[len(stream)/2:][:2]), scene.Slate, 4*p.scale())
			}
			for j, lines := range portrait.Nullclines {
				p.lines(colours[j], 1.6, lines...)
			}
			if portrait.Curve != nil {
				p.lines(scene.Slate, 0.5, scene.Line{{portrait.X.Min, 0}, {portrait.X.Max, 0}})
				p.lines(scene.Blue, 1.6, portrait.Curve)
			}
			p.lines(scene.Ink, 1.8, portrait.Cycle)
			for _, f := range portrait.FixedPoints {
				p.fixedPoint(p.at(f.Point[0], f.Point[1]), f.Stable)
			}
		}))
	})
}

// head draws that of an arrow at the second of two points.
func (p pen) head(points []vg.Point, colour color.Color, length vg.Length) {
	along := points[1].Sub(points[0])
	along = along.Scale(length / vg.Length(math.Hypot(float64(along.X), float64(along.Y))))
	back, across := points[1].Sub(along), vg.Point{X: -along.Y, Y: along.X}.Scale(0.38)
	p.fill(colour, []vg.Point{points[1], back.Add(across), back.Sub(across)})
}

// Landscape draws the potential of each condition, which all must have.
func (v Plane) Landscape(all []*scene.Portrait) Sheet {
	top := 0.0
	for _, portrait := range all {
		top = max(top, portrait.Landscape.Top)
	}
	k := &key{}
	if all[0].Curve == nil {
		rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.3g", top), 64)
		k = &key{title: "potential", ramp: []float64{0, rounded}}
	}
	return v.portraits(all, k, func(p *plot.Plot, v Plane, portrait *scene.Portrait) {
		l := portrait.Landscape
		if l.Curve != nil {
			setAxes(p, portrait.X, scene.Spanning("potential", []float64{0, top}))
		}
		p.Add(layer(func(p pen) {
			if l.Curve == nil {
				p.DrawImage(vg.Rectangle{Min: p.at(portrait.X.Min, portrait.Y.Min), Max: p.at(portrait.X.Max, portrait.Y.Max)}, shades(l, top))
				p.lines(faded(scene.White, 0.55), 0.5, l.Contours...)
				v.observations(p, portrait, faded(scene.White, 0.45))
			} else {
				p.lines(scene.Blue, 1.6, l.Curve)
				v.observations(p, portrait, faded(scene.Slate, 0.3))
			}
			for _, f := range portrait.FixedPoints {
				at := l.Place(f.Point)
				p.fixedPoint(p.at(at[0], at[1]), f.Stable)
			}
		}))
	})
}

// shades has a pixel for each cell of a landscape's grid.
func shades(l *scene.Landscape, top float64) image.Image {
	const cells = scene.GridSize - 1
	picture := image.NewNRGBA(image.Rect(0, 0, cells, cells))
	for k := range cells * cells {
		at := k/cells*scene.GridSize + k%cells
		colour := scene.White
		if height := (l.Heights[at] + l.Heights[at+scene.GridSize+1]) / 2; !math.IsNaN(height) {
			colour = scene.Shade(height * l.Top / top)
		}
		picture.SetNRGBA(k%cells, cells-1-k/cells, colour)
	}
	return picture
}

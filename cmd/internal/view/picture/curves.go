package picture

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

var forecastGrey = color.NRGBA{236, 238, 241, 255}

func setAxes(p *plot.Plot, x, y scene.Feature) {
	p.X.Label.Text, p.X.Min, p.X.Max = x.Name, x.Min, x.Max
	p.Y.Label.Text, p.Y.Min, p.Y.Max = y.Name, y.Min, y.Max
}

// Features draws each over time, under each condition.
func Features(s *scene.Scene) Sheet {
	k := &key{
		entries: []entry{
			lineEntry("mean", scene.Blue, 1.5), lineEntry("middle 90%", faded(scene.Blue, 0.18), 7), markEntry("observed", scene.Ink, false),
		},
	}
	if s.Each()[0].Features[0].MeanLow != nil {
		k.entries = slices.Insert(k.entries, 1,
			lineEntry(fmt.Sprintf("its %.4g%% band", 100*s.Summary.Bootstrap.Level), faded(scene.Blue, 0.5), 7))
	}
	if slices.ContainsFunc(s.Dots, func(d scene.Dot) bool { return d.HeldOut }) {
		k.entries = append(k.entries, markEntry("held out", scene.Vermilion, true))
	}
	if s.Fitted() < len(s.Paths.Times) {
		k.entries = append(k.entries, lineEntry("forecast", forecastGrey, 7))
	}
	sheet := Sheet{Width: 3.4, Height: 2.4, DPI: printDPI, key: k}
	for j := range s.Features {
		heading := ""
		if len(s.Parts) > 1 {
			heading = s.Features[j].Name
		}
		sheet.byCondition(s, heading, func(p *plot.Plot, _ int, part *scene.Scene) {
			setAxes(p, s.Axis(scene.Time), s.Axis(j))
			p.Add(layer(func(p pen) { feature(p, part, j) }))
		})
	}
	return sheet
}

func feature(p pen, s *scene.Scene, j int) {
	f, times := s.Features[j], s.Paths.Times
	curve := func(values []float64) (points []vg.Point) {
		for k, v := range values {
			if k >= s.From {
				points = append(points, p.at(times[k], v))
			}
		}
		return points
	}
	band := func(low, high []float64, opacity float64) {
		back := curve(high)
		slices.Reverse(back)
		p.fill(faded(scene.Blue, opacity), append(curve(low), back...))
	}
	from := p.at(s.Seen, f.Min)
	p.fill(forecastGrey, []vg.Point{from, {X: p.Max.X, Y: from.Y}, p.Max, {X: from.X, Y: p.Max.Y}})
	band(f.Low, f.High, 0.18)
	opacity := 0.1 + 25*float64(len(s.Model.Data.Under(s.Condition).Snapshots))/float64(len(s.Dots))
	for i, dot := range s.Dots {
		if f.Hidden {
			break
		}
		colour, aside := scene.Ink, vg.Length(3*(math.Mod(0.618*float64(i), 1)-0.5)) // so that they hide each other less
		if dot.HeldOut {
			colour = scene.Vermilion
		}
		p.mark(p.at(dot.Time, dot.Point[j]).Add(vg.Point{X: aside}), faded(colour, opacity), 1, dot.HeldOut)
	}
	if f.MeanLow != nil {
		band(f.MeanLow, f.MeanHigh, 0.4)
	}
	p.line(scene.Blue, 1.3, curve(f.Mean)[:s.SeenFrames()-s.From])
	p.line(scene.Blue, 1.3, curve(f.Mean)[s.SeenFrames()-s.From-1:], 3, 2)
}

// Objective draws it at each round, on a logarithmic axis if the first would flatten the rest.
func Objective(values []float64, kept int) Sheet {
	name := "objective"
	if low := slices.Min(values); low > 0 && slices.Max(values) > 30*low {
		name, values = "log10 of the objective", slices.Clone(values)
		for k, v := range values {
			values[k] = math.Log10(v)
		}
	}
	return Sheet{Width: 4.4, Height: 3, DPI: printDPI, key: &key{entries: []entry{markEntry("kept", scene.Vermilion, true)}},
		Panels: []Panel{func(p *plot.Plot) error {
			room := cmp.Or((slices.Max(values)-slices.Min(values))/15, 1)
			p.X.Label.Text, p.X.Min, p.X.Max, p.X.Tick.Marker = "round", 0.5, float64(len(values))+0.5, roundTicks{least: 1}
			p.Y.Label.Text, p.Y.Min, p.Y.Max = name, slices.Min(values)-room, slices.Max(values)+room
			p.Add(layer(func(p pen) {
				var points []vg.Point
				for k, v := range values {
					points = append(points, p.at(float64(k+1), v))
					p.mark(points[k], scene.Blue, 2.2, false)
				}
				p.line(scene.Blue, 1.3, points)
				p.mark(points[kept-1], scene.Vermilion, 5, true)
			}))
			return nil
		}}}
}

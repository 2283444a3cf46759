package picture

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/fate"
)

// Trends draws each column of the data along each fate. Each column has a panel for each condition of the scene. The unit may be "".
func Trends(s *scene.Scene, panels []scene.TrendPanel, unit string) Sheet {
	sheet := Sheet{Width: 3.1, Height: 2.6, DPI: printDPI, key: &key{title: "bound for"}}
	var times []float64
	for _, panel := range panels {
		for _, c := range panel.Curves {
			if !slices.ContainsFunc(sheet.key.entries, func(e entry) bool { return e.text == c.Name }) {
				sheet.key.entries = append(sheet.key.entries, lineEntry(c.Name, c.Colour, 1.6))
			}
			times = append(times, c.Line[0][0], c.Line[len(c.Line)-1][0])
		}
	}
	sheet.key.entries = append(sheet.key.entries, entry{}, lineEntry(fmt.Sprintf("%g%% interval", 100*fate.Level), faded(scene.Slate, 0.25), 7))
	for own := range slices.Chunk(panels, len(s.Each())) {
		heading, up := titleColumn(own[0].Feature, unit)
		sheet.byCondition(s, heading, func(p *plot.Plot, number int, _ *scene.Scene) {
			setAxes(p, scene.Spanning("time", times), up)
			p.Add(layer(func(p pen) { trends(p, own[number].Curves) }))
		})
	}
	return sheet
}

func trends(p pen, curves []scene.Curve) {
	for _, c := range curves {
		if len(c.Line) == 1 { // a band would have no width
			p.lines(faded(c.Colour, 2*c.BandOpacity()), 3, c.Band)
		}
		p.fill(faded(c.Colour, c.BandOpacity()), p.on(c.Band))
	}
	for _, c := range slices.Backward(curves) {
		p.lines(c.Colour, vg.Length(1.7*c.Weight), c.Line)
		for _, at := range p.on(c.Line) {
			p.mark(at, c.Colour, vg.Length(1.9*c.Weight), false)
		}
	}
}

// titleColumn names the panels whose axis is a column of the data. If that has a unit of its own, the unit takes the axis.
func titleColumn(column scene.Feature, unit string) (heading string, axis scene.Feature) {
	if unit != "" {
		heading, column.Name = column.Name, unit
	}
	return heading, column
}

// Sankey draws the flow between the kinds of each condition.
func Sankey(s *scene.Scene, f *scene.Fates, all []scene.Sankey, legend []scene.Key) Sheet {
	sheet := Sheet{Width: 7, Height: 3.8, DPI: printDPI, key: &key{title: scene.Short(f.Label)}}
	if len(all) > 1 {
		sheet.Width, sheet.Height = 4, 2.9
	}
	if len(all) == len(s.Parts) {
		sheet.columns = s.Doses()
	}
	sheet.SharedAxes = !slices.ContainsFunc(all, func(s scene.Sankey) bool { return !slices.Equal(s.Times, all[0].Times) })
	for _, k := range legend {
		sheet.key.entries = append(sheet.key.entries, lineEntry(k.Name, k.Colour, 7))
	}
	var panels []Panel
	for _, s := range all {
		panels = append(panels, func(p *plot.Plot) error {
			var ticks plot.ConstantTicks
			for k, time := range s.Times {
				ticks = append(ticks, plot.Tick{Value: float64(k), Label: strconv.FormatFloat(time, 'g', 6, 64)})
			}
			setAxes(p, scene.Feature{Name: "time", Min: -0.15, Max: float64(len(s.Times)) - 0.85}, scene.Feature{Max: 1})
			p.Title.Text = scene.ConditionName(s.Condition)
			p.HideY()
			p.X.Tick.Marker = ticks
			p.Add(layer(func(p pen) {
				for _, band := range s.Bands {
					p.fill(faded(f.Colour(band.Kind), band.Opacity()), p.on(band.Outline()))
				}
			}))
			return nil
		})
	}
	sheet.blocks = []block{{panels: panels}}
	return sheet
}

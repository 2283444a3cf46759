package picture

import (
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// Trends draws each column of the data along each fate. The unit may be "".
func Trends(panels []scene.TrendPanel, unit string) Sheet {
	sheet := Sheet{Width: 3, Height: 2.2, DPI: printDPI, key: &key{title: "bound for"}}
	var times []float64
	for _, panel := range panels {
		for _, c := range panel.Curves {
			if !slices.ContainsFunc(sheet.key.entries, func(e entry) bool { return e.text == c.Name }) {
				sheet.key.entries = append(sheet.key.entries, lineEntry(c.Name, c.Colour, 1.6))
			}
			times = append(times, c.Line[0][0], c.Line[len(c.Line)-1][0])
		}
		sheet.Panels = append(sheet.Panels, func(p *plot.Plot) error {
			setAxes(p, scene.Spanning("time", times), panel.Feature)
			titleColumn(p, panel.Condition, unit)
			p.Add(layer(func(p pen) {
				for _, c := range panel.Curves {
					p.lines(c.Colour, vg.Length(1.7*c.Weight), c.Line)
					for _, at := range p.on(c.Line) {
						p.mark(at, c.Colour, vg.Length(1.9*c.Weight), false)
					}
				}
			}))
			return nil
		})
	}
	return sheet
}

// titleColumn names a panel whose axis is a column of the data. If that has a unit of its own, the unit takes the axis.
func titleColumn(p *plot.Plot, condition, unit string) {
	if unit != "" {
		p.Title.Text, p.Y.Label.Text, p.Y.Label.TextStyle.Font = p.Y.Label.Text, unit, Sans(8)
	}
	if condition != "" && p.Title.Text != "" {
		p.Title.Text += ", "
	}
	if condition != "" {
		p.Title.Text += scene.Short(condition)
	}
}

// Sankey draws the flow between the kinds of each condition.
func Sankey(f *scene.Fates, all []scene.Sankey, legend []scene.Key) Sheet {
	sheet := Sheet{Width: 7, Height: 3.8, DPI: printDPI, Columns: 1, key: &key{title: scene.Short(f.Label)}}
	for _, k := range legend {
		sheet.key.entries = append(sheet.key.entries, lineEntry(k.Name, k.Colour, 7))
	}
	for _, s := range all {
		sheet.Panels = append(sheet.Panels, func(p *plot.Plot) error {
			var ticks plot.ConstantTicks
			for k, time := range s.Times {
				ticks = append(ticks, plot.Tick{Value: float64(k), Label: strconv.FormatFloat(time, 'g', 6, 64)})
			}
			setAxes(p, scene.Feature{Name: "time", Min: -0.15, Max: float64(len(s.Times)) - 0.85}, scene.Feature{Max: 1})
			titleColumn(p, s.Condition, "")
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
	return sheet
}

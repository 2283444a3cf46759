package picture

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/fate"
	"github.com/sbirr/sbirr/sb/whatif"
)

func armsKey(more ...entry) *key {
	k := &key{}
	for _, arm := range scene.Arms {
		k.entries = append(k.entries, lineEntry(arm.Name, arm.Colour, 2))
	}
	k.entries = append(k.entries, more...)
	return k
}

// WhatIf draws, for each condition, the control beside the perturbed trajectories, and then the change in its fates if there are any.
func WhatIf(all []scene.WhatIf, table *fate.Table, changes []whatif.Change) Sheet {
	sheet := Sheet{Width: 3.5, Height: 3.2, DPI: printDPI, columns: 2, key: armsKey(markEntry("observed", scene.Grey, false))}
	x, y := all[0].Plane()
	across, up := []float64{all[0].Axis(x).Min, all[0].Axis(x).Max}, []float64{all[0].Axis(y).Min, all[0].Axis(y).Max}
	for _, w := range all {
		b := block{heading: scene.ConditionName(w.Condition)}
		for arm, paths := range w.Paths {
			lines := make([]scene.Line, paths.Len())
			for path := range lines {
				for k, t := range paths.Times {
					at := w.Place(w.Shown(paths.At(path, k)), t)
					lines[path], across, up = append(lines[path], at), append(across, at[0]), append(up, at[1])
				}
			}
			b.panels = append(b.panels, func(p *plot.Plot) error {
				setAxes(p, scene.Spanning(w.Axis(x).Name, across), scene.Spanning(w.Axis(y).Name, up))
				p.Title.Text = scene.Arms[arm].Name
				p.Add(layer(func(p pen) { drawArm(p, w, arm, lines) }))
				return nil
			})
		}
		if changes != nil {
			b.panels, sheet.columns = append(b.panels, changePanel(table, changes, w.Condition, changeTitle)), 3
		}
		sheet.blocks = append(sheet.blocks, b)
	}
	return sheet
}

func drawArm(p pen, w scene.WhatIf, arm int, lines []scene.Line) {
	v, colour := Plane{Scene: w.Scene}, scene.Arms[arm].Colour
	if x, y := w.Plane(); !w.Axis(x).Hidden && !w.Axis(y).Hidden {
		for _, dot := range w.Dots {
			p.mark(v.at(p, dot.Point, dot.Time), faded(scene.Grey, 0.35), 0.7*v.radius(p), false)
		}
	}
	start, _ := slices.BinarySearch(w.Paths[arm].Times, w.Start)
	for path, line := range lines {
		if path%3 == 0 {
			p.lines(faded(scene.Slate, 0.15), 0.4, line[:start])
			p.lines(faded(colour, 0.22), 0.4, line[start:])
		}
	}
	for _, line := range lines {
		p.mark(p.on(line[len(line)-1:])[0], faded(colour, 0.85), 1.6*p.scale(), false)
	}
}

var changeTitle = fmt.Sprintf("fates: change (%g%% interval)", 100*eval.DefaultLevel)

// Changes draws the share of each fate under both arms, for each condition.
func Changes(table *fate.Table, changes []whatif.Change) Sheet {
	var b block
	for i, c := range changes {
		if c.Condition != "" {
			b.heading = changeTitle
		}
		if i == 0 || c.Condition != changes[i-1].Condition {
			b.panels = append(b.panels, changePanel(table, changes, c.Condition, cmp.Or(scene.ConditionName(c.Condition), changeTitle)))
		}
	}
	return Sheet{Width: 4.4, Height: 3.2, DPI: printDPI, key: armsKey(), blocks: []block{b}}
}

func changePanel(table *fate.Table, changes []whatif.Change, condition, title string) Panel {
	const most = 6
	changes = slices.DeleteFunc(slices.Clone(changes), func(c whatif.Change) bool { return c.Condition != condition })
	changes = changes[:min(len(changes), most)]
	return func(p *plot.Plot) error {
		setAxes(p, scene.Feature{Name: "share of the population", Max: 1.02}, scene.Feature{Min: -max(2.5, float64(len(changes)))})
		p.Title.Text = title
		p.HideY()
		p.Add(layer(func(p pen) {
			for i, c := range changes {
				top := -float64(i)
				line := fmt.Sprintf("%s: %+.2f (%+.2f to %+.2f)", scene.Short(table.Title(c.Column)), c.Change, c.Low, c.High)
				p.FillText(shrunk(words(8), line, p.Size().X), p.at(0, top-0.24), line)
				for arm, share := range []float64{c.Control, c.Perturbed} {
					high := top - 0.42 - 0.24*float64(arm)
					p.fill(scene.Arms[arm].Colour, []vg.Point{p.at(0, high), p.at(share, high), p.at(share, high-0.21), p.at(0, high-0.21)})
				}
				p.lines(scene.Ink, 1, scene.Line{{c.Control + c.Low, top - 0.765}, {c.Control + c.High, top - 0.765}})
			}
		}))
		return nil
	}
}

// Effects draws some of the data's columns over time, under both arms. All has a what-if for each condition of the scene.
func Effects(s *scene.Scene, all []scene.WhatIf, columns []int) Sheet {
	sheet := Sheet{Width: 3.2, Height: 2.3, DPI: printDPI, key: armsKey(lineEntry("middle 90%", faded(scene.Slate, 0.2), 7))}
	data := s.Model.Data
	for _, j := range columns {
		var values []float64
		means, bands := make([][2]scene.Line, len(all)), make([][2]scene.Line, len(all))
		for i, w := range all {
			for arm := range scene.Arms {
				means[i][arm], bands[i][arm] = w.Course(arm, data.Column(j))
				for _, point := range slices.Concat(means[i][arm], bands[i][arm]) {
					values = append(values, point[1])
				}
			}
		}
		heading, up := titleColumn(scene.Spanning(data.ColumnNames()[j], values), data.ColumnUnit())
		sheet.byCondition(s, heading, func(p *plot.Plot, i int, _ *scene.Scene) {
			setAxes(p, scene.Spanning("time", all[i].Paths[0].Times), up)
			p.Add(layer(func(p pen) {
				for arm, key := range scene.Arms {
					p.fill(faded(key.Colour, 0.15), p.on(bands[i][arm]))
					p.lines(key.Colour, 1.5, means[i][arm])
				}
			}))
		})
	}
	return sheet
}

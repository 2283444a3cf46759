package picture

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// shaded is a panel of some dots, each coloured by its share of the way along the key's ramp.
func (v Plane) shaded(title string, shows func(scene.Dot) bool, share func(scene.Dot) float64) Panel {
	return func(p *plot.Plot) error {
		v.axes(p)
		p.Title.Text = title
		p.Add(layer(func(p pen) {
			for _, dot := range slices.Backward(v.Dots) { // the early ones, whose future is the question, go on top
				if !dot.HeldOut && shows(dot) {
					p.mark(v.at(p, dot.Point, dot.Time), scene.Shade(share(dot)), 0.85*v.radius(), false)
				}
			}
		}))
		return nil
	}
}

// Fates draws a panel for each fate and condition, with the observations coloured by its probability.
func (v Plane) Fates(f *scene.Fates) Sheet {
	s := Sheet{Width: 3.3, Height: 2.9, DPI: printDPI, key: &key{title: "probability", ramp: []float64{0, 1}}}
	for _, fate := range f.Shown {
		for _, part := range v.Each() {
			title := "ends as " + f.Name(fate)
			if part.Condition != "" {
				title = scene.Short(part.Condition) + ": " + title
			}
			s.Panels = append(s.Panels, Plane{Scene: part}.shaded(title,
				func(d scene.Dot) bool { return f.Of(d) != nil }, func(d scene.Dot) float64 { return f.Of(d)[fate] }))
		}
	}
	s.Columns = len(v.Parts)
	return s
}

// Growth colours the observations of every snapshot but the last by their rates: each in its own panel, unless they are many.
func (v Plane) Growth(rates [][]float64) Sheet {
	const mostPanels = 6
	all := slices.Concat(rates...)
	slices.Sort(all)
	// A few extreme rates must not take up the whole ramp, whose middle is no growth.
	reach, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", max(-all[len(all)/50], all[len(all)-1-len(all)/50], 1e-100)), 64)
	share := func(d scene.Dot) float64 { return (1 + rates[d.Snapshot][d.Row]/reach) / 2 }
	s := Sheet{Width: 3.3, Height: 2.9, DPI: printDPI, key: &key{title: "growth", ramp: []float64{-reach, reach}}}
	if len(rates) > mostPanels {
		s.Panels = []Panel{v.shaded("", func(d scene.Dot) bool { return d.Snapshot < len(rates) && rates[d.Snapshot] != nil }, share)}
		return s
	}
	for _, k := range v.Model.Data.Intervals() {
		own := v.Model.Data.Snapshots[k]
		title := fmt.Sprintf("time %.6g", own.Time)
		if own.Condition != "" {
			title = scene.Short(own.Condition) + ", " + title
		}
		s.Panels = append(s.Panels, v.shaded(title, func(d scene.Dot) bool { return d.Snapshot == k }, share))
	}
	return s
}

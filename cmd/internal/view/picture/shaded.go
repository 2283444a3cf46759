package picture

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// shaded fills a panel with some dots, each coloured by its share of the way along the key's ramp.
func (v Plane) shaded(p *plot.Plot, shows func(scene.Dot) bool, share func(scene.Dot) float64) {
	v.axes(p)
	p.Add(layer(func(p pen) {
		for _, dot := range slices.Backward(v.Dots) { // the early ones, whose future is the question, go on top
			if !dot.HeldOut && shows(dot) {
				p.mark(v.at(p, dot.Point, dot.Time), scene.Shade(share(dot)), 0.85*v.radius(p), false)
			}
		}
	}))
}

// Fates draws a panel for each fate and condition, with the observations coloured by its probability.
func (v Plane) Fates(f *scene.Fates) Sheet {
	s := Sheet{Width: 3.3, Height: 3.1, DPI: printDPI, key: &key{title: "probability", ramp: []float64{0, 1}}}
	for _, fate := range f.Shown {
		s.byCondition(v.Scene, "ends as "+f.Name(fate), func(p *plot.Plot, _ int, part *scene.Scene) {
			Plane{Scene: part}.shaded(p, func(d scene.Dot) bool { return f.Of(d) != nil }, func(d scene.Dot) float64 { return f.Of(d)[fate] })
		})
	}
	return s
}

// Growth colours the observations of every snapshot but the last by their rates, for each condition. A few times have a panel each.
func (v Plane) Growth(rates [][]float64) Sheet {
	const mostPanels = 9
	all := slices.Concat(rates...)
	slices.Sort(all)
	// A few extreme rates must not take up the whole ramp, whose middle is no growth.
	reach, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", max(-all[len(all)/50], all[len(all)-1-len(all)/50], 1e-100)), 64)
	s := Sheet{Width: 3.3, Height: 3.1, DPI: printDPI, key: &key{title: "growth", ramp: []float64{-reach, reach}}}
	add := func(heading string, when func(t float64) bool) {
		s.byCondition(v.Scene, heading, func(p *plot.Plot, _ int, part *scene.Scene) {
			Plane{Scene: part}.shaded(p, func(d scene.Dot) bool { return when(d.Time) && v.Model.Data.HasNext(d.Snapshot) },
				func(d scene.Dot) float64 { return (1 + rates[d.Snapshot][d.Row]/reach) / 2 })
		})
	}
	var times []float64
	for _, k := range v.Model.Data.Intervals() {
		times = append(times, v.Model.Data.Snapshots[k].Time)
	}
	if times = slices.Compact(slices.Sorted(slices.Values(times))); len(times)*len(v.Each()) > mostPanels {
		add("", func(float64) bool { return true })
		return s
	}
	for _, own := range times {
		add(fmt.Sprintf("time %.6g", own), func(t float64) bool { return t == own })
	}
	return s
}

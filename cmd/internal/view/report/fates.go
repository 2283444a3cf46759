package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/fate"
)

// fates is the section on what becomes of the particles.
type fates struct {
	*scene.Fates
	Time       float64 // at which they are read
	Early      bool    // that is before the last snapshot
	Overtaken  bool    // and was chosen because one kind has taken over by then
	Outcomes   []outcome
	Reweighted *reweighted
	Bounds     bounds
	Legend     []key // of the Sankeys
	Sankeys    []canvas
	Maps       []canvas
	Smoothed   bool // some of the Curves rest on principal components
	Curves     []canvas
	Drivers    *drivers
}

type outcome struct {
	key
	Share    float64
	Interval *fate.Interval // nil for a mean over conditions
}

func (d *data) newFates(ctx context.Context, s *scene.Scene, found *scene.Fates) (f *fates, err error) {
	f = &fates{Fates: found, Time: s.Model.Data.Snapshots[found.Snapshot].Time, Early: s.Model.Data.HasNext(found.Snapshot)}
	opts := fate.IntervalOptions{Flows: true, MostStages: scene.MostStages, Draws: quickDraws(s.Model)}
	if len(found.Shown) > 1 {
		if opts.Trends, err = found.Telling(); err != nil {
			return nil, err
		}
	}
	intervals, err := found.Intervals(ctx, opts)
	if err != nil {
		return nil, err
	}
	f.Bounds, f.Reweighted = newBounds(s, found, intervals), newReweighted(s.Model.Reweighting)
	d.addOutcomes(f, s, intervals.Shares)
	sankeys, legend := found.Sankeys(intervals.Stages)
	for _, k := range legend {
		f.Legend = append(f.Legend, key{k.Name, hex(k.Colour)})
	}
	for _, sankey := range sankeys {
		f.Sankeys = append(f.Sankeys, d.addFigure(sankeyFigure(found, sankey), scene.ConditionName(sankey.Condition), "The flow between the kinds over time"))
	}
	d.addTrends(f, s, found.TrendPanels(opts.Trends, intervals.Trends))
	f.Drivers, err = newDrivers(ctx, s, found)
	return f, err
}

// addOutcomes gives each fate its share, and a colouring of the map.
func (d *data) addOutcomes(f *fates, s *scene.Scene, bounded []fate.Share) {
	const mostMaps, fewest = 6, 0.01
	shares := f.Shares()
	for place, column := range f.Shown {
		own := outcome{key: key{f.Name(column), hex(f.Colour(column))}, Share: shares[column]}
		if len(f.Snapshots) == 1 {
			own.Interval = &bounded[slices.IndexFunc(bounded, func(s fate.Share) bool { return s.Fate == f.Values[column] })].Interval
		}
		f.Outcomes = append(f.Outcomes, own)
		number := d.Map.addColouring("fate: "+own.Name, "probability", 0, 1, s.Dots, func(dot scene.Dot) (float64, bool) {
			if probabilities := f.Of(dot); probabilities != nil {
				return probabilities[column], true
			}
			return 0, false
		})
		if place < mostMaps && own.Share > fewest && own.Share < 1-fewest {
			f.Maps = append(f.Maps, canvas{number, own.Name, "The probability of ending as " + own.Name})
		}
	}
}

func (d *data) addTrends(f *fates, s *scene.Scene, panels []scene.TrendPanel) {
	panels = slices.DeleteFunc(panels, func(p scene.TrendPanel) bool { return p.Curves == nil })
	for _, panel := range panels {
		caption := strings.TrimSuffix(panel.Feature.Name+", "+scene.ConditionName(panel.Condition), ", ")
		panel.Feature.Name, f.Smoothed = "", f.Smoothed || !panel.Measured
		chart := newFigure(scene.Spanning("time", []float64{s.Paths.Times[0], lastTime(panels)}), panel.Feature)
		for _, c := range panel.Curves {
			if len(c.Line) == 1 { // a band would have no width
				chart.add("stroke", c.Colour, 2*c.BandOpacity(), 4, c.Band)
			}
			chart.add("fill", c.Colour, c.BandOpacity(), 0, c.Band)
		}
		for _, c := range slices.Backward(panel.Curves) {
			chart.add("stroke", c.Colour, 1, 2.4*c.Weight, c.Line)
			chart.add("dots", c.Colour, 1, 2.8*c.Weight, c.Line)
		}
		f.Curves = append(f.Curves, d.addFigure(chart, caption, caption+" over time, along each fate"))
	}
}

func lastTime(panels []scene.TrendPanel) float64 {
	last := panels[0].Curves[0].Line[0][0]
	for _, panel := range panels {
		for _, c := range panel.Curves {
			last = max(last, c.Line[len(c.Line)-1][0])
		}
	}
	return last
}

func sankeyFigure(f *scene.Fates, s scene.Sankey) *figure {
	const mostBands = 1500
	chart := newFigure(scene.Feature{Name: "time", Min: -0.12, Max: float64(len(s.Times)) - 0.88}, scene.Feature{Max: 1})
	chart.Up.Labels = []string{}
	for _, t := range s.Times {
		chart.Across.Labels = append(chart.Across.Labels, fmt.Sprintf("%.6g", t))
	}
	for _, band := range s.Thickest(mostBands / len(f.Snapshots)) {
		chart.add("fill", f.Colour(band.Kind), band.Opacity(), 0, band.Outline())
	}
	return chart
}

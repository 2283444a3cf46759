package scene

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/sb/fate"
)

// TrendPanel is one column of the data along each fate, in one condition. It has no Curves if that has too few observations.
type TrendPanel struct {
	Feature   Feature
	Condition string
	Curves    []Curve
	Measured  bool // as for fate.Trend
}

// Curve is a line of a chart, with the name and the colour of its legend.
type Curve struct {
	Name   string
	Colour color.NRGBA
	Line   Line
	Band   Line    // the outline of its intervals
	Weight float64 // of its stroke: less for a rare fate, whose means are rough
}

// BandOpacity is less for a rare fate, whose wide band would hide the others.
func (c Curve) BandOpacity() float64 { return 0.2 * c.Weight }

// TrendPanels lays out the trends of some places among the data's ColumnNames, as Table.Intervals gives them. Each column has a panel for
// each condition. A mean of fewer than three observations is not drawn, unless the snapshots are that small.
func (f *Fates) TrendPanels(columns []int, trends []fate.Trend) (panels []TrendPanel) {
	data, parts, shares := f.Data, f.scene.Each(), f.Shares()
	fewest := min(3, float64(data.Len())/float64(2*len(data.Snapshots)))
	for c, j := range columns {
		own := make([]TrendPanel, len(parts))
		var values []float64
		for i := c; i < len(trends); i += len(columns) { // each fate and condition has all columns in turn
			t, column := trends[i], slices.Index(f.Values, trends[i].Fate)
			curve := Curve{Name: f.Name(column), Colour: f.Colour(column), Weight: min(1, 0.4+3*shares[column])}
			curve.Line, curve.Band = trendLines(t, fewest)
			part := slices.IndexFunc(parts, func(p *Scene) bool { return p.Condition == t.Condition })
			if part >= 0 && curve.Line != nil && slices.Contains(f.Shown, column) {
				own[part].Curves = append(own[part].Curves, curve)
				for _, point := range curve.Band {
					values = append(values, point[1])
				}
			}
		}
		if values == nil {
			continue
		}
		// An axis of at least half a spread keeps noise from looking like a trend.
		middle, reach := stat.Mean(values, nil), f.spread(j)/4
		axis := Spanning(data.ColumnNames()[j], append(values, data.Transform().Clip(middle-reach), middle+reach))
		for part, panel := range own {
			panels = append(panels, TrendPanel{axis, parts[part].Condition, panel.Curves, trends[c].Measured})
		}
	}
	return panels
}

// trendLines returns the means of at least so many observations, and the outline of their intervals.
func trendLines(t fate.Trend, fewest float64) (means, band Line) {
	for k, time := range t.Times {
		if t.Observations[k] >= fewest {
			means = append(means, [2]float64{time, t.Means[k]})
			band = slices.Concat(Line{{time, t.Intervals[k].Low}}, band, Line{{time, t.Intervals[k].High}})
		}
	}
	return means, band
}

// spread returns that of a column among the dots, as far as the features hold it.
func (f *Fates) spread(j int) float64 {
	data := f.Data
	column, values := data.Column(j), []float64{}
	for _, dot := range f.scene.Dots {
		if !dot.HeldOut {
			values = append(values, column.At(data.Snapshots[dot.Snapshot].Points.RawRowView(dot.Row)))
		}
	}
	return stat.PopStdDev(values, nil)
}

// Telling returns the columns whose trends differ the most between the fates, or with only one fate those that change the most.
func (f *Fates) Telling() ([]int, error) {
	data, count := f.Data, max(MostFeatures/len(f.scene.Each()), 2)
	columns := data.MostChanging(len(data.ColumnNames()))
	if len(columns) <= count {
		return slices.Sorted(slices.Values(columns)), nil
	}
	trends, err := f.Trends(columns)
	type moment struct {
		feature, condition string
		time               float64
	}
	var moments []moment
	means, weights := map[moment][]float64{}, map[moment][]float64{}
	for _, t := range trends {
		for k, time := range t.Times {
			at := moment{t.Feature, t.Condition, time}
			if means[at] == nil {
				moments = append(moments, at)
			}
			means[at], weights[at] = append(means[at], t.Means[k]), append(weights[at], t.Observations[k])
		}
	}
	apart, names := map[string]float64{}, data.ColumnNames()
	for _, at := range moments {
		apart[at.feature] += stat.PopVariance(means[at], weights[at])
	}
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(apart[names[b]], apart[names[a]]) })
	return columns[:count], err
}

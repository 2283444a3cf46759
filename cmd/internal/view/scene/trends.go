package scene

import (
	"cmp"
	"context"
	"image/color"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb/fate"
)

// TrendPanel is one column of the data along each fate, in one condition. It has no Curves if that has too few observations.
type TrendPanel struct {
	Feature  Feature
	Curves   []Curve
	Measured bool // as for fate.Trend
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
		for _, panel := range own {
			panels = append(panels, TrendPanel{axis, panel.Curves, trends[c].Measured})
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

// Telling returns the first columns ByDifference, as many as a picture has room for.
func (f *Fates) Telling(ctx context.Context) ([]int, error) {
	ranked, err := f.ByDifference(ctx)
	return Leading(ranked, max(MostFeatures/len(f.scene.Each()), 2)), err
}

// Leading returns the first so many of all columns, which are ranked. If that is all of them, they have the order of the file.
func Leading(ranked []int, count int) []int {
	if len(ranked) <= count {
		return cloud.InOrder(len(ranked))
	}
	return ranked[:count]
}

// ByDifference returns all columns, from the one whose trends differ the most between the fates, or with only one fate change the most.
func (f *Fates) ByDifference(ctx context.Context) ([]int, error) {
	const chunk = 256 // columns whose trends are held at once
	columns := f.Data.MostChanging(len(f.Data.ColumnNames()))
	apart := make([]float64, len(columns))
	err := parallel.Chunks(ctx, len(columns), chunk, func(lo, hi int) error {
		trends, err := f.Trends(columns[lo:hi])
		for _, moment := range momentsOf(trends, hi-lo) {
			means, weights := make([]float64, len(moment)), make([]float64, len(moment))
			for c, j := range columns[lo:hi] {
				for i, at := range moment {
					means[i], weights[i] = trends[at.first+c].Means[at.step], trends[at.first+c].Observations[at.step]
				}
				apart[j] += stat.PopVariance(means, weights)
			}
		}
		return err
	})
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(apart[b], apart[a]) })
	return columns, err
}

// trendPoint finds one mean among trends that have several columns in turn: it has the trend of the first column, and the step along it.
type trendPoint struct{ first, step int }

// momentsOf groups the points of the trends of so many columns by their condition and time.
func momentsOf(trends []fate.Trend, columns int) (moments [][]trendPoint) {
	type moment struct {
		condition string
		time      float64
	}
	places := map[moment]int{}
	for first := 0; first < len(trends); first += columns {
		for step, time := range trends[first].Times {
			at := moment{trends[first].Condition, time}
			if _, ok := places[at]; !ok {
				places[at], moments = len(moments), append(moments, nil)
			}
			moments[places[at]] = append(moments[places[at]], trendPoint{first, step})
		}
	}
	return moments
}

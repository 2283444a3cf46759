package scene

import (
	"cmp"
	"context"
	"image/color"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/sb/fate"
)

// Fates is a table of them, as far as it is drawn.
type Fates struct {
	*fate.Table
	Shown []int // the columns of the commonest that are reached

	scene *Scene
	rows  map[[2]int]int // from a dot's snapshot and row to its row in the table
}

// MostFates is how many are drawn.
const MostFates = 12

// NewFates finds those of the dots, and of no more other observations than the bridges need.
func (s *Scene) NewFates(ctx context.Context, opts fate.Options) (*Fates, error) {
	f, rows := &Fates{scene: s, rows: map[[2]int]int{}}, make([][]int, len(s.Model.Data.Snapshots))
	for _, dot := range s.Dots {
		if !dot.HeldOut {
			f.rows[[2]int{dot.Snapshot, dot.Row}], rows[dot.Snapshot] = len(rows[dot.Snapshot]), append(rows[dot.Snapshot], dot.Row)
		}
	}
	var err error
	if f.Table, err = fate.Find(ctx, s.Model.Subset(rows), opts); err != nil {
		return nil, err
	}
	f.Shown = f.Reached()
	f.Shown = f.Shown[:min(len(f.Shown), MostFates)]
	return f, nil
}

// Of returns the probability of each of the table's values at a dot, or nil if it has none.
func (f *Fates) Of(dot Dot) []float64 {
	if dot.HeldOut || f.Probabilities[dot.Snapshot] == nil {
		return nil
	}
	return f.Probabilities[dot.Snapshot].RawRowView(f.rows[[2]int{dot.Snapshot, dot.Row}])
}

// Name returns that of one of the table's Kinds, for a legend.
func (f *Fates) Name(kind int) string { return Short(f.Title(kind)) }

// Colour returns that of one of the Kinds: the same as the dots have for it.
func (f *Fates) Colour(kind int) color.NRGBA {
	for _, l := range f.scene.Labels {
		if l.Name == f.Label && f.Markers == nil {
			return Kind(slices.Index(l.Values, Short(f.Values[kind])))
		}
	}
	if kind == len(f.Values) { // undecided
		return Grey
	}
	return Kind(kind)
}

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
	Weight float64 // of its stroke: less for a rare fate, whose means are rough
}

// Trends returns a panel for each of some places among the data's ColumnNames, and each condition. Nil takes those in which the fates differ
// the most. A mean of fewer than three observations is not drawn, unless the snapshots are that small.
func (f *Fates) Trends(columns []int) (panels []TrendPanel, err error) {
	data := f.scene.Model.Data
	parts, names, fewest := f.scene.Each(), data.ColumnNames(), min(3, float64(data.Len())/float64(2*len(data.Snapshots)))
	if columns == nil {
		if columns, err = f.telling(max(MostFeatures/len(parts), 2)); err != nil {
			return nil, err
		}
	}
	shares := f.Shares()
	for _, j := range columns {
		trends, err := f.Table.Trends([]int{j})
		if err != nil {
			return nil, err
		}
		own := make([]TrendPanel, len(parts))
		var values []float64
		for _, t := range trends {
			column := slices.Index(f.Values, t.Fate)
			curve, part := Curve{Name: f.Name(column), Colour: f.Colour(column), Weight: min(1, 0.4+3*shares[column])}, slices.IndexFunc(parts, func(p *Scene) bool { return p.Condition == t.Condition })
			for k, time := range t.Times {
				if t.Observations[k] >= fewest {
					curve.Line, values = append(curve.Line, [2]float64{time, t.Means[k]}), append(values, t.Means[k])
				}
			}
			if part >= 0 && curve.Line != nil && slices.Contains(f.Shown, column) {
				own[part].Curves = append(own[part].Curves, curve)
			}
		}
		if values != nil { // an axis of at least half a spread keeps noise from looking like a trend
			middle, reach := stat.Mean(values, nil), f.spread(j)/4
			values = append(values, data.Transform().Clip(middle-reach), middle+reach)
		}
		for part, panel := range own {
			if values != nil {
				panels = append(panels, TrendPanel{Spanning(names[j], values), parts[part].Condition, panel.Curves, trends[0].Measured})
			}
		}
	}
	return panels, nil
}

// spread returns that of a column among the dots, as far as the features hold it.
func (f *Fates) spread(j int) float64 {
	data := f.scene.Model.Data
	column, values := data.Column(j), []float64{}
	for _, dot := range f.scene.Dots {
		if !dot.HeldOut {
			values = append(values, column.At(data.Snapshots[dot.Snapshot].Points.RawRowView(dot.Row)))
		}
	}
	return stat.PopStdDev(values, nil)
}

// Spanning returns an axis with room for the values.
func Spanning(name string, values []float64) Feature {
	low, high := slices.Min(values), slices.Max(values)
	room := max((high-low)/15, 1e-6*max(high, -low), 1e-100)
	return Feature{Name: Short(name), Min: low - room, Max: high + room}
}

// telling returns the columns whose trends differ the most between the fates, or with only one fate those that change the most.
func (f *Fates) telling(count int) ([]int, error) {
	data := f.scene.Model.Data
	columns := data.MostChanging(len(data.ColumnNames()))
	if len(columns) <= count {
		return slices.Sorted(slices.Values(columns)), nil
	}
	trends, err := f.Table.Trends(columns)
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

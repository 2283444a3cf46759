package fate

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Trend is the mean of one column of the data over time, among the observations that are bound for one fate.
type Trend struct {
	Fate, Feature string
	Condition     string
	Times, Means  []float64 // in the data's ColumnUnit
	// Observations says how many each mean rests on: Kish's effective number, as each counts by its probability.
	Observations []float64
	// Measured is false for a gene that the data knows only through principal components. A mean is then that of the whole snapshot,
	// plus what the components hold of the fate's departure from it, which understates how far the fates differ.
	Measured bool
	// Intervals has one for each mean. Table.Trends leaves them out.
	Intervals []Interval
}

// Trends returns one for each fate that is reached, each of the given places among the data's ColumnNames, and each condition.
// A trend leaves out the times at which less than half an observation is bound for its fate. Where large data keeps the genes of only
// a sample of the observations, the means are over that sample.
func (t *Table) Trends(columns []int) ([]Trend, error) { return t.newTrender().ofColumns(columns) }

// trender finds the trends of one column after another. What they share is worked out once.
type trender struct {
	data    *datasets.Data
	courses []course
	rows    [][]int            // the measuredRows of each snapshot
	overall []func() []float64 // the ColumnMeans of each
	// spreads returns what gives the spread of each mean in a snapshot, for a column's values there. It is nil for trends without intervals.
	spreads func(snapshot int, values []float64) func(p point) spread
}

// course is the points of the trends of one fate and condition.
type course struct {
	fate, condition string
	points          []point
}

// point is the observations of one snapshot that are bound for one fate.
type point struct {
	snapshot int
	fate     int       // its place among those that are Reached
	shares   []float64 // of the snapshot's measuredRows
	// observations is Kish's effective number, and resampled is as many of those as the interval rests on.
	observations, resampled float64
	departure               func() []float64 // of their mean features from those of the snapshot
}

func newTrender(data *datasets.Data) *trender {
	tr := &trender{data: data}
	for k := range data.Snapshots {
		tr.rows, tr.overall = append(tr.rows, measuredRows(data, k)), append(tr.overall, sync.OnceValue(func() []float64 { return data.ColumnMeans(k) }))
	}
	return tr
}

func (t *Table) newTrender() *trender {
	tr := newTrender(t.data)
	for place, fate := range t.Reached() {
		for k, probabilities := range t.Probabilities {
			if probabilities == nil {
				continue
			}
			if shares, total := t.towards(k, fate, tr.rows[k]); total*float64(len(shares)) >= 0.5 {
				tr.add(t.Values[fate], point{snapshot: k, fate: place, shares: shares})
			}
		}
	}
	return tr
}

// add completes a point, and puts it on the last course or, for another fate or condition, on a new one.
func (tr *trender) add(fate string, p point) {
	s := tr.data.Snapshots[p.snapshot]
	p.observations = 1 / vec.Dot(p.shares, p.shares)
	p.resampled, p.departure = p.observations, sync.OnceValue(func() []float64 {
		departure := datasets.Snapshot{Points: s.Points, Weights: p.shares}.Mean()
		vec.Sub.Apply(departure, departure, s.Mean())
		return departure
	})
	if last := len(tr.courses) - 1; last < 0 || tr.courses[last].fate != fate || tr.courses[last].condition != s.Condition {
		tr.courses = append(tr.courses, course{fate: fate, condition: s.Condition})
	}
	own := &tr.courses[len(tr.courses)-1]
	own.points = append(own.points, p)
}

func checkColumns(data *datasets.Data, columns []int) error {
	count := len(data.ColumnNames())
	if slices.ContainsFunc(columns, func(j int) bool { return j < 0 || j >= count }) {
		return fmt.Errorf("the columns are numbered 0 to %d", count-1)
	}
	return nil
}

func (tr *trender) of(column int) ([]Trend, error) { return tr.ofColumns([]int{column}) }

// ofColumns returns the trends course after course, each with all the columns in turn.
func (tr *trender) ofColumns(columns []int) ([]Trend, error) {
	if err := checkColumns(tr.data, columns); err != nil || len(columns) == 0 {
		return nil, err
	}
	all := make([]Trend, len(tr.courses)*len(columns))
	for c, j := range columns {
		column := tr.read(j)
		for i, own := range tr.courses {
			all[i*len(columns)+c] = tr.trend(own, column)
		}
	}
	return all, nil
}

// trendColumn is one column of the data, ready for its trends.
type trendColumn struct {
	place    int
	values   [][]float64 // in the measuredRows of each snapshot
	loadings []float64   // on the features, if it is known only through them
	bounds   *trendBounds
}

func (tr *trender) read(place int) trendColumn {
	c := trendColumn{place: place, values: make([][]float64, len(tr.data.Snapshots))}
	for k := range c.values {
		if _, c.values[k] = tr.data.MeasuredSample(k, place); c.values[k] == nil && c.loadings == nil {
			c.loadings = tr.data.Column(place).Weights
		}
	}
	if tr.spreads != nil {
		c.bounds = tr.newBounds(c)
	}
	return c
}

func (tr *trender) trend(own course, c trendColumn) Trend {
	n := len(own.points)
	t := Trend{
		Fate: own.fate, Feature: tr.data.ColumnNames()[c.place], Condition: own.condition,
		Times: make([]float64, n), Means: make([]float64, n), Observations: make([]float64, n),
	}
	if c.bounds != nil {
		t.Intervals = make([]Interval, n)
	}
	for i, p := range own.points {
		t.Times[i], t.Observations[i], t.Measured = tr.data.Snapshots[p.snapshot].Time, p.observations, c.values[p.snapshot] != nil
		if t.Measured {
			t.Means[i] = vec.Dot(p.shares, c.values[p.snapshot])
		} else if t.Means[i] = tr.overall[p.snapshot]()[c.place] + vec.Dot(c.loadings, p.departure()); tr.data.Transform().LibrarySize > 0 {
			t.Means[i] = max(t.Means[i], 0)
		}
		if c.bounds != nil {
			t.Intervals[i] = c.bounds.around(t.Means[i], p)
		}
	}
	return t
}

// InGenes returns the table with the data's Genes for the columns of its trends. Those differ from its ColumnNames after an embedding.
func (t *Table) InGenes() *Table {
	other := *t
	other.data = t.data.InGenes()
	return &other
}

// measuredRows returns the particles of a snapshot whose columns are kept as measured, or nil unless those are only a sample.
func measuredRows(data *datasets.Data, snapshot int) []int {
	rows, _ := data.MeasuredSample(snapshot, 0)
	return rows
}

// towards takes some particles of a snapshot, or nil for all. It returns each one's share among those that are bound for a fate, or nil
// if none is; and the share of them that is bound for it.
func (t *Table) towards(snapshot, fate int, rows []int) (shares []float64, total float64) {
	const negligible = 1e-100
	shares, probabilities := t.data.Snapshots[snapshot].Shares(), mat.Col(nil, fate, t.Probabilities[snapshot])
	if rows != nil {
		shares, probabilities = picked(shares, rows), picked(probabilities, rows)
	}
	whole := vec.Sum(shares)
	vec.Mul.Apply(shares, shares, probabilities)
	if total = vec.Sum(shares); total < negligible {
		return nil, 0
	}
	vec.Affine(shares, shares, 1/total, 0)
	return shares, total / whole
}

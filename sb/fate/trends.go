package fate

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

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
	// Intervals has one for each mean. Only Table.Intervals sets them.
	Intervals []Interval
}

// Trends returns one for each fate that is reached, each of the given places among the data's ColumnNames, and each condition.
// A trend leaves out the times at which less than half an observation is bound for its fate. Where large data keeps the genes of only
// a sample of the observations, the means are over that sample.
func (t *Table) Trends(columns []int) (all []Trend, err error) {
	names := t.data.ColumnNames()
	if slices.ContainsFunc(columns, func(j int) bool { return j < 0 || j >= len(names) }) {
		return nil, fmt.Errorf("the columns are numbered 0 to %d", len(names)-1)
	}
	for _, fate := range t.Reached() {
		own := -1 // where the trends of the current fate and condition begin
		for k, s := range t.data.Snapshots {
			if t.Probabilities[k] == nil || len(columns) == 0 {
				continue
			}
			shares, total := t.towards(k, fate, t.measuredRows(k))
			if total*float64(len(shares)) < 0.5 {
				continue
			}
			if own < 0 || all[own].Condition != s.Condition {
				own = len(all)
				for _, j := range columns {
					all = append(all, Trend{Fate: t.Values[fate], Feature: names[j], Condition: s.Condition})
				}
			}
			meanOf, observations := t.means(k, shares), 1/vec.Dot(shares, shares)
			for c, j := range columns {
				trend := &all[own+c]
				mean, measured := meanOf(j)
				trend.Times, trend.Means, trend.Measured = append(trend.Times, s.Time), append(trend.Means, mean), measured
				trend.Observations = append(trend.Observations, observations)
			}
		}
	}
	return all, nil
}

// InGenes returns the table with the data's Genes for the columns of its trends. Those differ from its ColumnNames after an embedding.
func (t *Table) InGenes() *Table {
	other := *t
	other.data = t.data.InGenes()
	return &other
}

// measuredRows returns the particles of a snapshot whose columns are kept as measured, or nil unless those are only a sample.
func (t *Table) measuredRows(snapshot int) []int {
	rows, _ := t.data.MeasuredSample(snapshot, 0)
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

// means returns what gives the mean of any column in a snapshot, under the shares of its measuredRows.
func (t *Table) means(snapshot int, shares []float64) func(column int) (mean float64, measured bool) {
	s := t.data.Snapshots[snapshot]
	reconstruction := sync.OnceValues(func() (overall, departure []float64) {
		whole := s.Mean()
		s.Weights = shares
		departure = s.Mean()
		vec.Sub.Apply(departure, departure, whole)
		return t.data.ColumnMeans(snapshot), departure
	})
	return func(column int) (float64, bool) {
		if _, values := t.data.MeasuredSample(snapshot, column); values != nil {
			return vec.Dot(shares, values), true
		}
		overall, departure := reconstruction()
		mean := overall[column] + vec.Dot(t.data.Column(column).Weights, departure)
		if t.data.Transform().LibrarySize > 0 {
			mean = max(mean, 0)
		}
		return mean, false
	}
}

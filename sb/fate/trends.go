package fate

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Trend is the mean of one column of the data over time, among the observations that are bound for one fate.
type Trend struct {
	Fate, Feature string
	Condition     string
	Times, Means  []float64 // in the data's ColumnUnit
	// Observations says how many each mean rests on: Kish's effective number, as each counts by its probability.
	Observations []float64
}

// Trends returns one for each fate that is reached, each of the given places among the data's ColumnNames, and each condition. Behind
// principal components, a mean is the snapshot's measured one, plus the fate's departure from that as far as the components hold it.
// A trend leaves out the times at which less than half an observation is bound for its fate.
func (t *Table) Trends(columns []int) (all []Trend, err error) {
	names := t.data.ColumnNames()
	if slices.ContainsFunc(columns, func(j int) bool { return j < 0 || j >= len(names) }) {
		return nil, fmt.Errorf("the columns are numbered 0 to %d", len(names)-1)
	}
	transform := t.data.Transform()
	for _, fate := range t.Reached() {
		own := -1 // where the trends of the current fate and condition begin
		for k, s := range t.data.Snapshots {
			departure, observations := t.departure(k, fate)
			if departure == nil {
				continue
			}
			if own < 0 || (len(columns) > 0 && all[own].Condition != s.Condition) {
				own = len(all)
				for _, j := range columns {
					all = append(all, Trend{Fate: t.Values[fate], Feature: names[j], Condition: s.Condition})
				}
			}
			means := t.data.ColumnMeans(k)
			for c, j := range columns {
				mean, trend := means[j]+vec.Dot(t.data.Column(j).Weights, departure), &all[own+c]
				if transform != nil && transform.LibrarySize > 0 {
					mean = max(mean, 0)
				}
				trend.Times, trend.Means, trend.Observations = append(trend.Times, s.Time), append(trend.Means, mean), append(trend.Observations, observations)
			}
		}
	}
	return all, nil
}

// departure returns how far the particles that are bound for a fate lie from the mean of their snapshot, or nil if there are none.
func (t *Table) departure(snapshot, fate int) (departure []float64, observations float64) {
	s := t.data.Snapshots[snapshot]
	if t.Probabilities[snapshot] == nil {
		return nil, 0
	}
	bound := s
	bound.Weights = s.Shares()
	for i := range bound.Weights {
		bound.Weights[i] *= t.Probabilities[snapshot].At(i, fate)
	}
	total := vec.Sum(bound.Weights)
	if total*float64(s.Len()) < 0.5 {
		return nil, 0
	}
	departure = bound.Mean()
	vec.Sub.Apply(departure, departure, s.Mean())
	return departure, total * total / vec.Dot(bound.Weights, bound.Weights)
}

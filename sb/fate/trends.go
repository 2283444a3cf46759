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
	// Measured is false for a gene that the data knows only through principal components. A mean is then that of the whole snapshot,
	// plus what the components hold of the fate's departure from it, which understates how far the fates differ.
	Measured bool
	// Intervals has one for each mean. Only Table.Intervals sets them.
	Intervals []Interval
}

// Trends returns one for each fate that is reached, each of the given places among the data's ColumnNames, and each condition.
// A trend leaves out the times at which less than half an observation is bound for its fate.
func (t *Table) Trends(columns []int) (all []Trend, err error) {
	names := t.data.ColumnNames()
	if slices.ContainsFunc(columns, func(j int) bool { return j < 0 || j >= len(names) }) {
		return nil, fmt.Errorf("the columns are numbered 0 to %d", len(names)-1)
	}
	for _, fate := range t.Reached() {
		own := -1 // where the trends of the current fate and condition begin
		for k, s := range t.data.Snapshots {
			shares := t.bound(k, fate)
			if shares == nil || len(columns) == 0 {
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

// bound returns each particle's share among those of a snapshot that are bound for a fate, or nil if there are none.
func (t *Table) bound(snapshot, fate int) []float64 {
	if t.Probabilities[snapshot] == nil {
		return nil
	}
	if shares, total := t.towards(snapshot, fate); total*float64(len(shares)) >= 0.5 {
		return shares
	}
	return nil
}

// towards is bound for a fate of any rarity. It also returns the share of the snapshot that has the fate.
func (t *Table) towards(snapshot, fate int) (shares []float64, total float64) {
	const negligible = 1e-100
	shares = t.data.Snapshots[snapshot].Shares()
	for i := range shares {
		shares[i] *= t.Probabilities[snapshot].At(i, fate)
	}
	if total = vec.Sum(shares); total < negligible {
		return nil, 0
	}
	vec.Affine(shares, shares, 1/total, 0)
	return shares, total
}

// means returns what gives the mean of any column in a snapshot, under the shares.
func (t *Table) means(snapshot int, shares []float64) func(column int) (mean float64, measured bool) {
	s, transform := t.data.Snapshots[snapshot], t.data.Transform()
	whole, overall := s.Mean(), t.data.ColumnMeans(snapshot)
	s.Weights = shares
	departure := s.Mean()
	vec.Sub.Apply(departure, departure, whole)
	return func(column int) (float64, bool) {
		if values := t.data.Measured(snapshot, column); values != nil {
			return vec.Dot(shares, values), true
		}
		mean := overall[column] + vec.Dot(t.data.Column(column).Weights, departure)
		if transform.LibrarySize > 0 {
			mean = max(mean, 0)
		}
		return mean, false
	}
}

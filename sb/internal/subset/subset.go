// Package subset picks the particles and the snapshots that a fit, a trial or a backtest sees.
package subset

import (
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Support is, for each snapshot, the particles between which the bridges are solved, none of weight zero. Their order depends
// only on their values, and so a fit does not depend on the order of the rows.
type Support [][]int

// Random gives each snapshot a generator of its own.
type Random func(snapshot int) *rand.Rand

// NewSupport picks an even sample of at most so many particles from each snapshot.
func NewSupport(data *datasets.Data, most int, random Random) Support {
	rows := make(Support, len(data.Snapshots))
	parallel.Each(len(rows), func(i int) {
		s := data.Snapshots[i]
		eligible := candidates(s)
		if eligible != nil {
			s.Points = cloud.Rows(s.Points, eligible)
		}
		chosen := cloud.Even(s.Points, most, random(i))
		for k := 0; k < len(chosen) && eligible != nil; k++ {
			chosen[k] = eligible[chosen[k]]
		}
		rows[i] = chosen
	})
	return rows
}

// candidates returns the particles that have a weight, or nil for all as they stand. They are sorted by batch, so that the order of the
// rows does not decide between equal points of different batches, which are common among counts.
func candidates(s datasets.Snapshot) (rows []int) {
	for row := range max(len(s.Weights), len(s.Batches)) {
		if len(s.Weights) == 0 || s.Weights[row] > 0 {
			rows = append(rows, row)
		}
	}
	if len(s.Batches) > 0 {
		slices.SortStableFunc(rows, func(a, b int) int { return strings.Compare(s.Batches[a], s.Batches[b]) })
	}
	return rows
}

// Of returns those particles, without what only names them. Nor do they keep batches whose effects the preprocessing has removed: what
// still parts the means of those is their shares of the kinds of cells, which a fit must not remove as well.
func (rows Support) Of(data *datasets.Data) *datasets.Data {
	picked := &datasets.Data{Features: data.Features}
	for i, s := range data.Snapshots {
		if data.Transform().RemovesBatches() {
			s.Batches = nil
		}
		picked.Snapshots = append(picked.Snapshots, s.Bare().Pick(rows[i]))
	}
	return picked
}

// ForTrials returns the particles of the trials. Each snapshot is moved to the mean of the whole one, because the path of the mean is
// what a fit most depends on.
func ForTrials(all, support *datasets.Data, random Random) *datasets.Data {
	points := max(tuned.PartLeastPoints, min(tuned.PartMostPoints, tuned.PartPoints/len(all.Snapshots)))
	sample := NewSupport(support, points, random).Of(support)
	for k, own := range sample.Snapshots {
		whole := all.Snapshots[k]
		if own.Len() == whole.Len() {
			continue
		}
		shift := meanOf(whole)
		vec.Sub.Apply(shift, shift, meanOf(own))
		for i := range own.Len() {
			vec.Add.Apply(own.Points.RawRowView(i), own.Points.RawRowView(i), shift)
		}
	}
	return sample
}

func meanOf(s datasets.Snapshot) []float64 {
	mean := make([]float64, s.Points.RawMatrix().Cols)
	vec.Product(1, len(mean), s.Len(), vec.Rows(s.Shares(), s.Len()), vec.Rows(cloud.Flat(s.Points), len(mean)), vec.Rows(mean, len(mean)), vec.View{})
	return mean
}

// WithoutLast returns the snapshots that a backtest is fitted to, or nil if they are too few, and the last interval, which it must
// predict. That is the interval of the condition that ends last, and no other keeps a snapshot from so late.
func WithoutLast(data *datasets.Data) (earlier *datasets.Data, from, to datasets.Snapshot) {
	for _, series := range data.Series() {
		if count := len(series.Snapshots) - 1; count >= tuned.BacktestLeast && (to.Points == nil || series.Snapshots[count].Time > to.Time) {
			from, to = series.Snapshots[count-1], series.Snapshots[count]
		}
	}
	if to.Points == nil {
		return nil, from, to
	}
	earlier = &datasets.Data{Features: data.Features}
	for _, series := range data.Series() {
		count, _ := slices.BinarySearch(series.Times(), to.Time)
		earlier.Snapshots = append(earlier.Snapshots, series.Snapshots[max(0, count-tuned.BacktestMost):count]...)
	}
	return earlier, from, to
}

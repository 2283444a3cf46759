package align

import (
	"maps"
	"slices"

	"github.com/sbirr/sbirr/internal/tuned"
)

// Design says which batches meet in which snapshots.
type Design struct {
	batches   int
	weights   []float64
	snapshots [][]*dish // those with two dishes or more that are large enough to compare
}

// NewDesign takes the snapshot, the batch and the positive weight of each row. The batches are numbered from 0 to below their count.
func NewDesign(snapshots, batches []int, weights []float64, count int) *Design {
	rows := map[[2]int][]int{}
	for i, k := range snapshots {
		rows[[2]int{k, batches[i]}] = append(rows[[2]int{k, batches[i]}], i)
	}
	dishes := make([][]*dish, slices.Max(snapshots)+1)
	for _, key := range slices.SortedFunc(maps.Keys(rows), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		if len(rows[key]) >= tuned.AlignLeastCells {
			dishes[key[0]] = append(dishes[key[0]], &dish{batch: key[1], rows: rows[key]})
		}
	}
	return &Design{count, weights, slices.DeleteFunc(dishes, func(own []*dish) bool { return len(own) < 2 })}
}

// Groups parts the batches into those that can be compared, directly or through others. The groups come in the order of their first batches.
func (d *Design) Groups() [][]int {
	first := make([]int, d.batches) // of each batch's group
	for b := range first {
		first[b] = b
	}
	for _, dishes := range d.snapshots {
		for _, other := range dishes[1:] {
			a, b := first[dishes[0].batch], first[other.batch]
			for c, own := range first {
				if own == max(a, b) {
					first[c] = min(a, b)
				}
			}
		}
	}
	groups := make([][]int, d.batches)
	for b, own := range first {
		groups[own] = append(groups[own], b)
	}
	return slices.DeleteFunc(groups, func(group []int) bool { return group == nil })
}

package datasets

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets/internal/evidence"
	"github.com/sbirr/sbirr/internal/message"
)

// losses is what leaving out rows has cost.
type losses struct {
	byColumn map[string]int // a row counts for each value that it lacks
	times    []float64      // of those rows
}

// drop leaves out an observation for want of a value in a column.
func (r *reader) drop(at int, column string) {
	if r.lost.byColumn == nil {
		r.lost.byColumn = map[string]int{}
	}
	r.lost.byColumn[column]++
	r.lost.times, r.table.times[at] = append(r.lost.times, r.table.times[at]), math.NaN()
}

// reportDropped says which columns cost how many rows, and which snapshots are gone.
func (r *reader) reportDropped() error {
	t, cost := r.table, r.lost.byColumn
	var costs []string
	for _, name := range slices.SortedFunc(maps.Keys(cost), func(a, b string) int { return cmp.Or(cost[b]-cost[a], cmp.Compare(a, b)) }) {
		costs = append(costs, fmt.Sprintf("%.60q in %d", name, cost[name]))
	}
	if len(t.Times) == 0 {
		return message.Errorf("every observation lacks some value (%s); leave out such columns with %v", list(costs), message.Exclude)
	}
	if t.Dropped > 0 {
		t.note("%d of %d rows lack a value, and are dropped: %s", t.Dropped, len(t.times), list(costs))
	}
	gone := slices.DeleteFunc(evidence.Distinct(r.lost.times), func(time float64) bool {
		_, kept := slices.BinarySearch(t.Times, time)
		return kept
	})
	if len(gone) > 0 {
		t.warn("no row is left at time %s, so that snapshot is gone; to keep it, leave out the column that it lacks with %v",
			listTimes(gone), message.Exclude)
	}
	return nil
}

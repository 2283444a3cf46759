package export

import (
	"cmp"
	"iter"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
)

// place is where an observation lies in a model.
type place struct{ snapshot, particle int }

// fileOrder is the observations of some snapshots in the order of the data file. A rank is a place in that order.
type fileOrder struct {
	snapshots []datasets.Snapshot
	// Counted through all snapshots, firsts has the first observation of each, and ranked has the observation of each rank.
	firsts []int
	ranked []int32
	ids    []datasets.Words // of each snapshot; nil unless all have some
}

func orderOf(snapshots []datasets.Snapshot) fileOrder {
	o, total := fileOrder{snapshots: snapshots}, 0
	for _, s := range snapshots {
		o.firsts, o.ids, total = append(o.firsts, total), append(o.ids, s.IDList()), total+s.Len()
	}
	if slices.ContainsFunc(o.ids, func(ids datasets.Words) bool { return ids == nil }) {
		o.ids = nil
	}
	keys := make([]uint64, 0, total) // each has the row above the observation
	for k, s := range snapshots {
		for i := range s.Len() {
			keys = append(keys, uint64(o.row(place{k, i}))<<32|uint64(len(keys)))
		}
	}
	slices.Sort(keys)
	o.ranked = make([]int32, total)
	for rank, key := range keys {
		o.ranked[rank] = int32(uint32(key))
	}
	return o
}

// withCopiesLast moves any further uses of shared rows to the end. It also returns Origins.Copies, by rank.
func (o fileOrder) withCopiesLast() (_ fileOrder, copies []int64) {
	if !hasCopies(o.snapshots) {
		return o, nil
	}
	uses := OriginsOf(o.snapshots).Copies
	slices.SortStableFunc(o.ranked, func(a, b int32) int { return cmp.Compare(uses[a], uses[b]) })
	slices.Sort(uses)
	return o, uses
}

func (o fileOrder) len() int { return len(o.ranked) }

func (o fileOrder) at(rank int) place {
	observation := int(o.ranked[rank])
	next, _ := slices.BinarySearch(o.firsts, observation+1)
	return place{next - 1, observation - o.firsts[next-1]}
}

// row returns an observation's number in the file, where held-out ones may lie between them. For a snapshot that does not know its rows,
// that is its number among the snapshots.
func (o fileOrder) row(p place) int64 {
	if row, ok := o.snapshots[p.snapshot].Row(p.particle); ok {
		return int64(row)
	}
	return int64(o.firsts[p.snapshot] + p.particle)
}

// block is the observations of some adjacent ranks.
type block struct {
	first     int     // rank
	particles [][]int // of each snapshot
	// places has the snapshot of each rank, and its place among those particles.
	places []place
}

// blockRows is how many observations are worked on at once.
const blockRows = 1 << 15

// blocks cuts the ranks into blocks of the given size.
func (o fileOrder) blocks(size int) iter.Seq[block] {
	return func(yield func(block) bool) {
		for first := 0; first < o.len(); first += size {
			b := block{first, make([][]int, len(o.snapshots)), make([]place, min(size, o.len()-first))}
			for i := range b.places {
				p := o.at(first + i)
				b.places[i], b.particles[p.snapshot] = place{p.snapshot, len(b.particles[p.snapshot])}, append(b.particles[p.snapshot], p.particle)
			}
			if !yield(b) {
				return
			}
		}
	}
}

// name adds an observation's id, or else the number of its row, and its time to a row of a table.
func (o fileOrder) name(table *sheet.Writer, p place) *sheet.Writer {
	if o.ids != nil {
		table.Text(o.ids[p.snapshot].At(p.particle))
	} else {
		table.Whole(o.row(p))
	}
	return table.Numbers(o.snapshots[p.snapshot].Time)
}

// start begins a table with the given columns, and that of the conditions if there are any.
func (o fileOrder) start(out sheet.Output, columns ...string) (*sheet.Writer, error) {
	if slices.ContainsFunc(o.snapshots, func(s datasets.Snapshot) bool { return s.Condition != "" }) {
		columns = append(slices.Clip(columns), datasets.ConditionColumn)
	}
	return out(columns...)
}

// endRow ends one of that table, with the condition of a snapshot.
func (o fileOrder) endRow(table *sheet.Writer, snapshot int) error {
	if condition := o.snapshots[snapshot].Condition; condition != "" {
		table.Text(condition)
	}
	return table.Row()
}

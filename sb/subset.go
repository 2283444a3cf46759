package sb

import (
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/subset"
)

// DefaultMaxPoints is used when MaxPoints is zero.
const DefaultMaxPoints = tuned.MaxPoints

// Subset returns the same process with fewer observations, for quick answers on large data. Each snapshot has the given distinct rows
// first, in their order, and then the rest of its Support. Rows may be nil, or lack the later snapshots.
func (m *Model) Subset(rows [][]int) *Model {
	small := *m
	small.relatives = &relatives{}
	small.support = make(subset.Support, len(m.support))
	kept := make([][]int, len(m.support))
	for k, own := range m.support {
		places, wanted := map[int]int{}, own
		if k < len(rows) {
			wanted = slices.Concat(rows[k], own)
		}
		for _, row := range wanted {
			if _, ok := places[row]; !ok {
				places[row], kept[k] = len(kept[k]), append(kept[k], row)
			}
		}
		for _, row := range own {
			small.support[k] = append(small.support[k], places[row])
		}
	}
	pick := func(data *datasets.Data) *datasets.Data {
		picked := &datasets.Data{Features: data.Features, Origin: data.Origin}
		for k, s := range data.Snapshots {
			picked.Snapshots = append(picked.Snapshots, s.Pick(kept[k]))
			picked.Snapshots[k].ColumnMeans = s.ColumnMeans
		}
		return picked
	}
	small.Data = pick(m.Data)
	small.states = small.Data
	if m.states != m.Data {
		small.states = pick(m.states)
	}
	return &small
}

package sb

import (
	"cmp"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
)

// DefaultMaxPoints is used when MaxPoints is zero.
const DefaultMaxPoints = tuned.MaxPoints

// support is, for each snapshot, the particles between which the bridges are solved, none of weight zero. Their order depends
// only on their values, and so a fit does not depend on the order of the rows.
type support [][]int

func newSupport(data *datasets.Data, most int, noise Noise) (rows support) {
	for i, s := range data.Snapshots {
		var weighty []int
		for row, w := range s.Weights {
			if w > 0 {
				weighty = append(weighty, row)
			}
		}
		if weighty != nil {
			s.Points = cloud.Rows(s.Points, weighty)
		}
		chosen := cloud.Even(s.Points, cmp.Or(most, DefaultMaxPoints), noise.Split(i).Rand())
		for k := 0; k < len(chosen) && weighty != nil; k++ {
			chosen[k] = weighty[chosen[k]]
		}
		rows = append(rows, chosen)
	}
	return rows
}

// of returns those particles, without what only names them.
func (rows support) of(data *datasets.Data) *datasets.Data {
	picked := &datasets.Data{Features: data.Features}
	for i, s := range data.Snapshots {
		picked.Snapshots = append(picked.Snapshots, s.Bare().Pick(rows[i]))
	}
	return picked
}

// Subset returns the same process with fewer observations, for quick answers on large data. Each snapshot has the given distinct rows
// first, in their order, and then the rest of its Support. Rows may be nil, or lack the later snapshots.
func (m *Model) Subset(rows [][]int) *Model {
	small := *m
	small.support = make(support, len(m.support))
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

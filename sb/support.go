package sb

import (
	"cmp"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// DefaultMaxPoints is used when MaxPoints is zero.
const DefaultMaxPoints = 2048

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
		s.Rows, s.IDs, s.Labels = nil, nil, nil
		picked.Snapshots = append(picked.Snapshots, s.Pick(rows[i]))
	}
	return picked
}

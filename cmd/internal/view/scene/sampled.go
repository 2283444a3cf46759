package scene

import (
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Sampled is the observations that the means of a scene rest on: all or, of very large snapshots, the dots and evenly spaced others.
// Its columns are the scene's Genes.
type Sampled struct {
	*datasets.Data
	// Rows has, in order, those of each snapshot whose genes are here. It is nil for a snapshot that has the genes of all.
	Rows [][]int
}

// Sampled returns the scene's.
func (s *Scene) Sampled() Sampled { return s.sampled() }

func (s *Scene) sample(parts []*part) Sampled {
	const mostValues = 4_000_000
	data := *s.Genes()
	data.Snapshots = slices.Clone(data.Snapshots)
	rows, most := make([][]int, len(data.Snapshots)), max(tuned.MaxPoints, mostValues/(data.Dim()*len(data.Snapshots)))
	for _, p := range parts {
		for _, dot := range p.Dots {
			if !dot.HeldOut {
				rows[dot.Snapshot] = append(rows[dot.Snapshot], dot.Row)
			}
		}
	}
	for k, snapshot := range data.Snapshots {
		if snapshot.Len() <= most || snapshot.Expression != nil { // the run has sampled those genes itself
			rows[k] = s.MeasuredRows(k)
			continue
		}
		for i := range most {
			rows[k] = append(rows[k], i*snapshot.Len()/most)
		}
		slices.Sort(rows[k])
		rows[k] = slices.Compact(rows[k])
		data.Snapshots[k] = snapshot.Pick(rows[k])
		data.Snapshots[k].ColumnMeans = snapshot.ColumnMeans
	}
	return Sampled{&data, rows}
}

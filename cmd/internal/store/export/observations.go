package export

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// Observations writes id,time,<columns>[,condition] in the order of the data file. Values has a row for each particle of a snapshot,
// or is nil to leave that snapshot out. An observation without an id of its own has the number of its row.
func Observations(out sheet.Output, snapshots []datasets.Snapshot, columns []string, values []*mat.Dense) error {
	return ObservationsOf(out, snapshots, columns, nil, func(k int, particles []int) (*mat.Dense, error) {
		if values[k] == nil {
			return nil, nil
		}
		return cloud.Rows(values[k], particles), nil
	})
}

// ObservationsOf is Observations for values that are found a block at a time, with a row for each of some particles of a snapshot.
// Progress, which may be nil, is told how many more observations are done.
func ObservationsOf(
	out sheet.Output, snapshots []datasets.Snapshot, columns []string, progress func(int), find func(snapshot int, particles []int) (*mat.Dense, error),
) error {
	order, values := orderOf(snapshots), make([]*mat.Dense, len(snapshots))
	table, err := order.start(out, append([]string{"id", "time"}, columns...)...)
	for b := range order.blocks(blockRows) {
		for k, particles := range b.particles {
			if particles != nil && err == nil {
				values[k], err = find(k, particles)
			}
		}
		for _, p := range b.places {
			if k := p.snapshot; values[k] != nil && err == nil {
				err = order.endRow(order.name(table, place{k, b.particles[k][p.particle]}).Numbers(values[k].RawRowView(p.particle)...), k)
			}
		}
		if err != nil {
			return err
		} else if progress != nil {
			progress(len(b.places))
		}
	}
	return cmp.Or(err, table.Flush())
}

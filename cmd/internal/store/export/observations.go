package export

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
)

// Observations writes id,time,<columns>[,condition] in the order of the data file. Values has a row for each particle of a snapshot,
// or is nil to leave that snapshot out. An observation without an id of its own has the number of its row.
func Observations(out sheet.Output, snapshots []datasets.Snapshot, columns []string, values []*mat.Dense) error {
	type line struct {
		origin int
		values []float64
	}
	var lines []line
	origins, first := OriginsOf(snapshots), 0
	for k, s := range snapshots {
		for i := 0; i < s.Len() && values[k] != nil; i++ {
			lines = append(lines, line{first + i, values[k].RawRowView(i)})
		}
		first += s.Len()
	}
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(origins.Rows[a.origin], origins.Rows[b.origin]) })
	extras := Origins{Conditions: origins.Conditions}
	table, err := out(extras.header(append([]string{"id", "time"}, columns...)...)...)
	for i := 0; i < len(lines) && err == nil; i++ {
		l := lines[i]
		if origins.IDs != nil {
			table.Text(origins.IDs[l.origin])
		} else {
			table.Whole(origins.Rows[l.origin])
		}
		err = extras.endRow(table.Numbers(origins.Times[l.origin]).Numbers(l.values...), l.origin)
	}
	return cmp.Or(err, table.Flush())
}

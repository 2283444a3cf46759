package scene

import (
	"context"
	"image/color"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/fate"
)

// Fates is a table of them, as far as it is drawn.
type Fates struct {
	*fate.Table
	Data  *datasets.Data // whose ColumnNames the trends are of
	Shown []int          // the columns of the commonest that are reached

	scene *Scene
	rows  map[[2]int]int // from a dot's snapshot and row to its row in the table
}

// MostFates is how many are drawn.
const MostFates = 12

// NewFates finds those of the dots, and of no more other observations than the bridges need.
func (s *Scene) NewFates(ctx context.Context, opts fate.Options) (*Fates, error) {
	f, rows := &Fates{Data: s.Model.Data, scene: s, rows: map[[2]int]int{}}, make([][]int, len(s.Model.Data.Snapshots))
	for _, dot := range s.Dots {
		if !dot.HeldOut {
			f.rows[[2]int{dot.Snapshot, dot.Row}], rows[dot.Snapshot] = len(rows[dot.Snapshot]), append(rows[dot.Snapshot], dot.Row)
		}
	}
	for k := range rows { // large data may keep the genes of only a sample, on which trends and drivers then rest
		measured, _ := s.Model.Data.MeasuredSample(k, 0)
		for i := 0; i < len(measured); i += 1 + len(measured)/tuned.MaxPoints {
			rows[k] = append(rows[k], measured[i])
		}
	}
	var err error
	if f.Table, err = fate.Find(ctx, s.Model.Subset(rows), opts); err != nil {
		return nil, err
	}
	f.Shown = f.Reached()
	f.Shown = f.Shown[:min(len(f.Shown), MostFates)]
	return f, nil
}

// InGenes returns the fates with trends of the scene's Genes.
func (f *Fates) InGenes() *Fates {
	other := *f
	other.Table, other.Data = f.Table.InGenes(), f.scene.Genes()
	return &other
}

// Of returns the probability of each of the table's values at a dot, or nil if it has none.
func (f *Fates) Of(dot Dot) []float64 {
	if dot.HeldOut || f.Probabilities[dot.Snapshot] == nil {
		return nil
	}
	return f.Probabilities[dot.Snapshot].RawRowView(f.rows[[2]int{dot.Snapshot, dot.Row}])
}

// Name returns that of one of the table's Kinds, for a legend.
func (f *Fates) Name(kind int) string { return Short(f.Title(kind)) }

// Colour returns that of one of the Kinds: the same as the dots have for it.
func (f *Fates) Colour(kind int) color.NRGBA {
	for _, l := range f.scene.Labels {
		if l.Name == f.Label && f.Markers == nil {
			return Kind(slices.Index(l.Values, Short(f.Values[kind])))
		}
	}
	if kind == len(f.Values) { // undecided
		return Grey
	}
	return Kind(kind)
}

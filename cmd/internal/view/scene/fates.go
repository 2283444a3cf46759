package scene

import (
	"cmp"
	"context"
	"image/color"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/fate"
)

// Fates is a table of them, as far as it is drawn.
type Fates struct {
	*fate.Table
	Data  *datasets.Data // whose ColumnNames the trends are of
	Shown []int          // the columns of the commonest that are reached

	// Sampled says that the table lacks some observations of the snapshots that have fates.
	Sampled bool
	// Of the Observed ones in those snapshots, the run has Kept the genes of some or all. The table has Followed some or all of those.
	Observed, Kept, Followed int

	scene *Scene
	some  *datasets.Data // the observations that the table has
	rows  map[[2]int]int // from a dot's snapshot and row to its row in the table
}

// MostFates is how many are drawn.
const MostFates = 12

// NewFates finds those of all observations whose genes are kept. In large data, it finds those of the dots and of a sample.
func (s *Scene) NewFates(ctx context.Context, opts fate.Options) (*Fates, error) {
	data := s.Model.Data
	f, rows := &Fates{Data: data, scene: s, rows: map[[2]int]int{}}, make([][]int, len(data.Snapshots))
	follow := func(snapshot, row int) {
		if _, ok := f.rows[[2]int{snapshot, row}]; !ok {
			f.rows[[2]int{snapshot, row}], rows[snapshot] = len(rows[snapshot]), append(rows[snapshot], row)
		}
	}
	for _, dot := range slices.Concat(s.Dots, s.measuredDots()) {
		if !dot.HeldOut {
			follow(dot.Snapshot, dot.Row)
		}
	}
	for k, own := range s.trendRows() {
		for _, row := range slices.Concat(own, s.Model.Support(k)) {
			follow(k, row)
		}
	}
	model := s.Model.Subset(rows)
	var err error
	if f.Table, err = fate.Find(ctx, model, opts); err != nil {
		return nil, err
	}
	f.some, f.Shown = model.Data, f.Reached()
	f.Shown = f.Shown[:min(len(f.Shown), MostFates)]
	for k, own := range rows {
		if all := data.Snapshots[k].Len(); f.Probabilities[k] != nil {
			f.Sampled, f.Observed = f.Sampled || len(own) < all, f.Observed+all
			f.Kept, f.Followed = f.Kept+cmp.Or(len(s.MeasuredRows(k)), all), f.Followed+s.countMeasured(k, own)
		}
	}
	return f, nil
}

// MakeUp returns the share of each of the table's values in one of its own Snapshots, and the share of the first observations of
// that condition that reach it.
func (f *Fates) MakeUp(snapshot int) (observed, reached []float64) {
	sharesAt := func(k int) []float64 {
		shares := make([]float64, len(f.Values))
		for i, share := range f.some.Snapshots[k].Shares() {
			vec.AddScaled(shares, shares, share, f.Probabilities[k].RawRowView(i))
		}
		return shares
	}
	first := snapshot
	for f.some.HasNext(first - 1) {
		first--
	}
	return sharesAt(snapshot), sharesAt(first)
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

package datasets

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// A fit needs only the components. What is kept besides, to speak of genes, is bounded so that a run stays small.
const (
	mostColumnMeans = 2_000_000
	mostMeasured    = 6_000_000 // values
)

// keepsColumns reports whether the snapshots get ColumnMeans and Measured. Data that is read like a run's needs neither.
func (t *Table) keepsColumns() bool {
	return t.Origin.Transform.HasComponents() && !t.adopted && len(t.Times)*len(t.Origin.Columns) <= mostColumnMeans
}

// newColumnMeans gives the snapshots their ColumnMeans, and returns what adds a row to them.
func (t *Table) newColumnMeans(snapshots []Snapshot) func(snapshot, place int, row matrix.Row) {
	if !t.keepsColumns() {
		return func(int, int, matrix.Row) {}
	}
	shares := make([][]float64, len(snapshots))
	for k, s := range snapshots {
		snapshots[k].ColumnMeans, shares[k] = make([]float64, len(t.Origin.Columns)), s.Shares()
	}
	return func(k, place int, row matrix.Row) {
		for i, v := range row.Values {
			snapshots[k].ColumnMeans[row.Column(i)] += shares[k][place] * v
		}
	}
}

// keepMeasured reads the columns that change the most once more, for data that has its ColumnMeans.
func (t *Table) keepMeasured(ctx context.Context, data *Data) error {
	const mostColumns = 2000
	count := min(mostMeasured/data.Len(), mostColumns)
	if !t.keepsColumns() || count == 0 {
		return nil
	}
	data.Origin.Measured = slices.Sorted(slices.Values(data.MostChanging(count)))
	for k, s := range data.Snapshots {
		data.Snapshots[k].Measured = mat.NewDense(s.Len(), len(data.Origin.Measured), nil)
	}
	picker, filled := matrix.NewPicker(data.Origin.Measured, len(t.Origin.Columns)), make([]int, len(data.Snapshots))
	return t.scan(ctx, func(_ *part, _, at int, row matrix.Row, size float64) error {
		k := t.snapshotOf[at]
		row = picker.Pick(row)
		t.Origin.Transform.normalise(row, size)
		values := data.Snapshots[k].Measured.RawRowView(filled[k])
		row.Spread(values)
		for j, v := range values {
			values[j] = float64(float32(max(-math.MaxFloat32, min(v, math.MaxFloat32)))) // as a run saves it
		}
		filled[k]++
		return nil
	})
}

// Measured returns the value of one of the ColumnNames for each particle of a snapshot, as Transform.Compress gives it. It is nil
// for a column that is known only through principal components.
func (d *Data) Measured(snapshot, column int) []float64 {
	s := d.Snapshots[snapshot]
	if !d.Transform().HasComponents() {
		c, values := d.Column(column), mat.Col(nil, column, s.Points)
		vec.Affine(values, values, c.Weights[column], c.Offset)
		return values
	}
	place, ok := slices.BinarySearch(d.Origin.Measured, column)
	if !ok || s.Measured == nil || place >= s.Measured.RawMatrix().Cols {
		return nil
	}
	return mat.Col(nil, place, s.Measured)
}

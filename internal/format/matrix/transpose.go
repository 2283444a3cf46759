package matrix

import (
	"context"
	"errors"
)

// transposed turns columns into rows a slab at a time, with one pass over the source for each slab.
type transposed struct {
	source Source
	slab   int   // the most values in one
	starts []int // of each row among all values, and their end
	first  int   // the first row of the slab that is held, or −1
	held   Row
}

// Transpose returns a matrix with the columns of source for its rows.
func Transpose(source Source) Source { return &transposed{source: source, slab: 1 << 25, first: -1} }

func (t *transposed) Shape() (rows, cols int) {
	cols, rows = t.source.Shape()
	return rows, cols
}

// each visits the values that are not zero.
func (t *transposed) each(ctx context.Context, visit func(row, col int, v float64)) error {
	return t.source.Scan(ctx, func(i int, r Row) error {
		for k, v := range r.Values {
			if v != 0 {
				visit(r.Column(k), i, v)
			}
		}
		return nil
	})
}

func (t *transposed) Scan(ctx context.Context, visit Visit) error {
	rows, _ := t.Shape()
	if t.starts == nil {
		starts := make([]int, rows+1)
		if err := t.each(ctx, func(row, _ int, _ float64) { starts[row+1]++ }); err != nil {
			return err
		}
		for i := range rows {
			starts[i+1] += starts[i]
		}
		t.starts = starts
	}
	var hi int
	for lo := 0; lo < rows; lo = hi {
		for hi = lo + 1; hi < rows && t.starts[hi+1]-t.starts[lo] <= t.slab; {
			hi++
		}
		err := t.load(ctx, lo, hi)
		for i := lo; i < hi && err == nil; i++ {
			from, to := t.starts[i]-t.starts[lo], t.starts[i+1]-t.starts[lo]
			err = visit(i, Row{t.held.Columns[from:to], t.held.Values[from:to]})
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (t *transposed) load(ctx context.Context, lo, hi int) error {
	if t.first == lo {
		return nil
	}
	t.first = -1
	if t.held.Values == nil {
		_, cols := t.Shape()
		size := min(t.starts[len(t.starts)-1], max(t.slab, cols))
		t.held = Row{make([]int32, size), make([]float64, size)}
	}
	filled, changed := make([]int, hi-lo), false
	err := t.each(ctx, func(row, col int, v float64) {
		if row < lo || row >= hi {
			return
		}
		at := t.starts[row] + filled[row-lo]
		changed = changed || at >= t.starts[row+1]
		if !changed {
			t.held.Columns[at-t.starts[lo]], t.held.Values[at-t.starts[lo]] = int32(col), v
			filled[row-lo]++
		}
	})
	if changed {
		return errors.New("the file changed while it was being read; try again")
	}
	if err == nil {
		t.first = lo
	}
	return err
}

package train

import (
	"errors"
	"fmt"

	"gorgonia.org/tensor"

	"github.com/sbirr/sbirr/autodiff"
)

// Source is a table of training rows, whose columns form groups such as inputs and targets.
type Source interface {
	// Shape returns the number of rows, and the number of columns in each group.
	Shape() (rows int, cols []int)
	// Read writes the given rows, one after another, into one slice for each group.
	// Several goroutines may call it at once.
	Read(dst [][]float64, rows []int)
}

// Table is a Source in memory.
type Table struct {
	rows   int
	cols   []int
	groups [][]float64
}

// NewTable returns a source with one group of columns for each float64 matrix. It does not copy them.
func NewTable(groups ...*tensor.Dense) (*Table, error) {
	if len(groups) == 0 {
		return nil, errors.New("a table needs at least one matrix")
	}
	t := &Table{}
	for i, g := range groups {
		if g.Dims() != 2 || g.Dtype() != tensor.Float64 || g.IsMaterializable() || (i > 0 && g.Shape()[0] != t.rows) {
			return nil, fmt.Errorf("group %d is %v of %v; a table needs contiguous float64 matrices with equally many rows",
				i, g.Shape(), g.Dtype())
		}
		t.rows, t.cols, t.groups = g.Shape()[0], append(t.cols, g.Shape()[1]), append(t.groups, g.Float64s())
	}
	return t, nil
}

// Matrix wraps row-major values for NewTable.
func Matrix(values []float64, cols int) *tensor.Dense {
	return tensor.New(tensor.WithShape(len(values)/cols, cols), tensor.WithBacking(values))
}

// Shape implements Source.
func (t *Table) Shape() (rows int, cols []int) { return t.rows, t.cols }

// Read implements Source.
func (t *Table) Read(dst [][]float64, rows []int) {
	for g, cols := range t.cols {
		to, from := dst[g], t.groups[g]
		for i, row := range rows {
			if cols == 1 {
				to[i] = from[row]
			} else {
				copy(to[i*cols:][:cols], from[row*cols:])
			}
		}
	}
}

// span returns rows lo to hi of a source in new slices, or without a copy where it can.
func span(s Source, lo, hi int) [][]float64 {
	_, cols := s.Shape()
	out := make([][]float64, len(cols))
	if t, ok := s.(*Table); ok {
		for g, c := range cols {
			out[g] = t.groups[g][lo*c : hi*c]
		}
		return out
	}
	rows := make([]int, hi-lo)
	for i := range rows {
		rows[i] = lo + i
	}
	for g, c := range cols {
		out[g] = make([]float64, len(rows)*c)
	}
	s.Read(out, rows)
	return out
}

func inputs(g *autodiff.Graph, cols []int) []autodiff.Expr {
	out := make([]autodiff.Expr, len(cols))
	for i, c := range cols {
		out[i] = g.Input(c)
	}
	return out
}

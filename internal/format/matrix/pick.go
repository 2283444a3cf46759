package matrix

import (
	"context"
	"slices"
)

// Picker takes some columns out of rows, in an order of its own.
type Picker struct {
	place  []int32 // of each source column among them, or −1
	sorted bool
	run    bool // they are neighbours, in their own order, from the first on
	first  int
	row    Row
}

// NewPicker returns a picker for one goroutine, of the given columns among cols.
func NewPicker(columns []int, cols int) *Picker {
	p := &Picker{place: slices.Repeat([]int32{-1}, cols), sorted: slices.IsSorted(columns)}
	for k, j := range columns {
		p.place[j] = int32(k)
	}
	if n := len(columns); n > 0 {
		p.first, p.run = columns[0], p.sorted && columns[n-1]-columns[0] == n-1
	}
	p.row = Row{make([]int32, len(columns)), make([]float64, len(columns))}
	return p
}

// Pick returns a copy of the picked values, which holds until the next call.
func (p *Picker) Pick(row Row) Row {
	if p.run && row.Columns == nil && len(row.Values) == len(p.place) {
		copy(p.row.Values, row.Values[p.first:])
		return Row{Values: p.row.Values}
	}
	if p.sorted && (row.Columns != nil || len(row.Values) == 0) {
		out := Row{p.row.Columns[:0], p.row.Values[:0]}
		for k, j := range row.Columns {
			if p.place[j] >= 0 {
				out.Columns, out.Values = append(out.Columns, p.place[j]), append(out.Values, row.Values[k])
			}
		}
		return out
	}
	clear(p.row.Values)
	for k, v := range row.Values {
		if at := p.place[row.Column(k)]; at >= 0 {
			p.row.Values[at] = v
		}
	}
	return Row{Values: p.row.Values}
}

type picked struct {
	Source
	columns []int
}

// Pick returns some columns of a matrix.
func Pick(source Source, columns []int) Source { return picked{source, columns} }

func (p picked) Shape() (rows, cols int) {
	rows, _ = p.Source.Shape()
	return rows, len(p.columns)
}

func (p picked) Scan(ctx context.Context, visit Visit) error {
	_, cols := p.Source.Shape()
	picker := NewPicker(p.columns, cols)
	return p.Source.Scan(ctx, func(i int, row Row) error { return visit(i, picker.Pick(row)) })
}

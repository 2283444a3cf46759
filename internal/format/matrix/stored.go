package matrix

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Array is numbers that are read a range at a time.
type Array interface {
	Len() int
	// Numbers fills dst with the elements from the given one on.
	Numbers(dst []float64, first int) error
}

// Slice is an Array in memory.
type Slice[T int | int32 | float64] []T

// Len implements Array.
func (s Slice[T]) Len() int { return len(s) }

// Numbers implements Array.
func (s Slice[T]) Numbers(dst []float64, first int) error {
	for i, v := range s[first:][:len(dst)] {
		dst[i] = float64(v)
	}
	return nil
}

// blockValues is about how many values are read at once.
const blockValues = 1 << 16

// Dense is a matrix that lies row by row in an array.
type Dense struct {
	Array
	Rows, Cols int
}

// Shape implements Source.
func (d Dense) Shape() (rows, cols int) { return d.Rows, d.Cols }

// Scan implements Source.
func (d Dense) Scan(ctx context.Context, visit Visit) error {
	step := min(d.Rows, blockValues/max(1, d.Cols)+1)
	block := make([]float64, step*d.Cols)
	for lo := 0; lo < d.Rows; lo += step {
		count := min(step, d.Rows-lo)
		err := cmp.Or(ctx.Err(), d.Numbers(block[:count*d.Cols], lo*d.Cols))
		for i := 0; i < count && err == nil; i++ {
			err = visit(lo+i, Row{Values: block[i*d.Cols:][:d.Cols]})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Compressed is a matrix in SciPy's CSR form.
type Compressed struct {
	Pointers, Indices, Values Array
	Rows, Cols                int
}

var errSparse = errors.New("the sparse matrix is damaged, for its indices do not fit its shape; write it again")

// Sparse returns the matrix that three arrays stand for in one of SciPy's forms, "csr" or "csc".
func Sparse(form string, rows, cols int, pointers, indices, values Array) (Source, error) {
	c := Compressed{pointers, indices, values, rows, cols}
	if form == "csc" {
		c.Rows, c.Cols = cols, rows
	}
	switch {
	case form != "csr" && form != "csc":
		return nil, fmt.Errorf("the sparse matrix has the form %.20q; save it as csr or csc", form)
	case pointers.Len() != c.Rows+1 || indices.Len() != values.Len():
		return nil, errSparse
	case form == "csc":
		return Transpose(c), nil
	}
	return c, nil
}

// Shape implements Source.
func (c Compressed) Shape() (rows, cols int) { return c.Rows, c.Cols }

// Scan implements Source.
func (c Compressed) Scan(ctx context.Context, visit Visit) error {
	pointers := make([]float64, c.Rows+1)
	if err := c.Pointers.Numbers(pointers, 0); err != nil {
		return err
	}
	for i, p := range pointers {
		if !(p >= 0 && p <= float64(c.Values.Len())) || p != math.Trunc(p) ||
			(i > 0 && (p < pointers[i-1] || p-pointers[i-1] > 4*float64(c.Cols))) {
			return errSparse
		}
	}
	var indices, values []float64
	row := Row{Columns: []int32{}}
	var hi int
	for lo := 0; lo < c.Rows; lo = hi {
		for hi = lo + 1; hi < c.Rows && pointers[hi+1]-pointers[lo] <= blockValues; {
			hi++
		}
		first, count := int(pointers[lo]), int(pointers[hi]-pointers[lo])
		indices, values = slices.Grow(indices[:0], count)[:count], slices.Grow(values[:0], count)[:count]
		err := cmp.Or(ctx.Err(), c.Indices.Numbers(indices, first), c.Values.Numbers(values, first))
		for i := lo; i < hi && err == nil; i++ {
			from, to := int(pointers[i])-first, int(pointers[i+1])-first
			if row, err = c.row(row.Columns[:0], indices[from:to], values[from:to]); err == nil {
				err = visit(i, row)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// row checks the entries of a row. As in SciPy, they may come in any order, and those of one column add up.
func (c Compressed) row(columns []int32, indices, values []float64) (Row, error) {
	sorted := true
	for k, j := range indices {
		if !(j >= 0 && j < float64(c.Cols)) {
			return Row{}, errSparse
		}
		columns = append(columns, int32(j))
		sorted = sorted && (k == 0 || columns[k] > columns[k-1])
	}
	if sorted {
		return Row{columns, values}, nil
	}
	order := make([]int64, len(columns))
	for k, j := range columns {
		order[k] = int64(j)<<32 | int64(k)
	}
	slices.Sort(order)
	row := Row{columns[:0], indices[:0]}
	for _, key := range order {
		if j, v := int32(key>>32), values[int32(key)]; len(row.Columns) > 0 && row.Columns[len(row.Columns)-1] == j {
			row.Values[len(row.Values)-1] += v
		} else {
			row.Columns, row.Values = append(row.Columns, j), append(row.Values, v)
		}
	}
	return row, nil
}

// Package matrix passes over matrices a row at a time, whether they are dense or sparse, in memory or in a file.
package matrix

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/format/limit"
)

// Row is all values of a row or, if it has Columns, those that are not zero, in increasing order of column.
type Row struct {
	Columns []int32
	Values  []float64
}

// Column returns the column of Values[k].
func (r Row) Column(k int) int {
	if r.Columns == nil {
		return k
	}
	return int(r.Columns[k])
}

// Spread writes the whole row into dst.
func (r Row) Spread(dst []float64) {
	if r.Columns == nil {
		clear(dst[copy(dst, r.Values):])
		return
	}
	clear(dst)
	for k, j := range r.Columns {
		dst[j] = r.Values[k]
	}
}

// Visit receives a row, which it may neither keep nor change.
type Visit func(i int, row Row) error

// Source is a matrix.
type Source interface {
	Shape() (rows, cols int)
	// Scan visits every row in order, until an error.
	Scan(ctx context.Context, visit Visit) error
}

// Store is a matrix in memory, which grows by rows and keeps each in the smaller form.
type Store struct {
	Cols int
	Rows []Row
	Held int // values in all rows

	values  []float64 // room for the rows to come
	columns []int32
}

// Append copies a row to the end.
func (s *Store) Append(row Row) error {
	count := 0
	for _, v := range row.Values {
		if v != 0 || math.Signbit(v) {
			count++
		}
	}
	dense := row.Columns == nil && 2*count > len(row.Values)
	if dense {
		count = len(row.Values)
	}
	s.Held += count
	if s.Held > limit.Values {
		return fmt.Errorf("it holds more than %d numbers, which is the limit; save fewer columns, or save it as h5ad", limit.Values)
	}
	kept := Row{Values: carve(&s.values, count, s.Held)}
	if dense {
		copy(kept.Values, row.Values)
	} else {
		kept.Columns, count = carve(&s.columns, count, s.Held), 0
		for k, v := range row.Values {
			if v != 0 || math.Signbit(v) {
				kept.Columns[count], kept.Values[count], count = int32(row.Column(k)), v, count+1
			}
		}
	}
	s.Rows = append(s.Rows, kept)
	return limit.Shape(len(s.Rows), s.Cols)
}

// carve takes n elements from room, which it renews in blocks that grow with what is held.
func carve[T any](room *[]T, n, held int) []T {
	if len(*room) < n {
		*room = make([]T, max(n, min(held, 1<<20)))
	}
	part := (*room)[:n:n]
	*room = (*room)[n:]
	return part
}

// At returns one value.
func (s *Store) At(i, j int) float64 {
	row := s.Rows[i]
	if row.Columns != nil {
		var found bool
		j, found = slices.BinarySearch(row.Columns, int32(j))
		if !found {
			return 0
		}
	}
	if j >= len(row.Values) {
		return 0
	}
	return row.Values[j]
}

// Shape implements Source.
func (s *Store) Shape() (rows, cols int) { return len(s.Rows), s.Cols }

// Scan implements Source.
func (s *Store) Scan(ctx context.Context, visit Visit) error {
	for i, row := range s.Rows {
		if err := visit(i, row); err != nil {
			return err
		}
		if i%1024 == 0 && ctx.Err() != nil {
			break
		}
	}
	return ctx.Err()
}

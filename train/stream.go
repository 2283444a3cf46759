package train

import (
	"errors"
	"math/rand/v2"
	"slices"
)

// Stream is a Source whose rows are new at each step of Fit, as those of a simulation are.
type Stream interface {
	Source
	// Next replaces the rows, and keeps the shape. It takes all its randomness from rng, which Options.Seed seeds.
	Next(rng *rand.Rand) error
}

// NewStream returns a stream whose batches have the given number of rows, and of columns in each group. Draw fills in
// a batch: one slice for each group, row by row. The stream serves one fit at a time.
func NewStream(rows int, cols []int, draw func(batch [][]float64, rng *rand.Rand) error) (Stream, error) {
	if rows < 1 || len(cols) == 0 || slices.Min(cols) < 1 || draw == nil {
		return nil, errors.New("a stream needs at least one row, groups of at least one column, and a function that draws them")
	}
	s := &drawnStream{Table: Table{rows: rows, cols: slices.Clone(cols)}, draw: draw}
	for _, c := range cols {
		s.groups = append(s.groups, make([]float64, rows*c))
	}
	return s, nil
}

type drawnStream struct {
	Table
	draw func(batch [][]float64, rng *rand.Rand) error
}

func (s *drawnStream) Next(rng *rand.Rand) error { return s.draw(s.groups, rng) }

// refuseStream guards a method that needs the same rows throughout.
func refuseStream(data Source, method string) error {
	if _, ok := data.(Stream); ok {
		return errors.New(method + " needs the same rows throughout, and a stream has new ones at each step; use Adam or SGD, or a Table")
	}
	return nil
}

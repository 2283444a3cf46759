package fate

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
)

// Stream gives the fates of observations a block at a time, in memory that hardly grows with their number.
type Stream struct {
	// Table says what the fates are. For a model with Packed snapshots and no clones, it has only a sample of the observations.
	Table *Table

	// The rest is nil if the Table has all.
	whole  *Table        // as it was settled, with only the kinds that decide a fate
	places []map[int]int // of the sample's particles in the Table

	intervals *Intervals
}

// Block is the results for some particles of a snapshot, with a row for each.
type Block struct {
	Probabilities *mat.Dense
	Low, High     *mat.Dense // nil before Stream.Intervals
	// Kinds has the place of each among the table's Kinds, if the values are clusters.
	Kinds []int
}

// NewStream is Find that leaves most of the work on large data to Stream.Block.
func NewStream(ctx context.Context, m *sb.Model, opts Options) (*Stream, error) {
	whole, err := settle(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	s := &Stream{Table: whole}
	// The fates of a clone's members rest on each other.
	if !slices.ContainsFunc(m.Data.Snapshots, func(s datasets.Snapshot) bool { return !s.IsPacked() || s.Clones != nil }) {
		var rows [][]int
		s.whole = whole
		s.Table, rows = whole.onSample(false)
		for k, own := range rows {
			if s.places = append(s.places, map[int]int{}); whole.absorbed[k] == nil && k != whole.end(k) {
				whole.kinds[k] = nil
			}
			for place, row := range own {
				s.places[k][row] = place
			}
		}
	}
	if err := s.Table.complete(ctx); err != nil {
		return nil, err
	}
	return s, nil
}

// Intervals returns those of the Table, and gives every later Block its own.
func (s *Stream) Intervals(ctx context.Context) (_ *Intervals, err error) {
	if s.intervals, err = s.Table.Intervals(ctx, IntervalOptions{Observations: true}); err == nil && s.whole != nil {
		s.intervals.Subsampled = s.intervals.Subsampled || s.Table.data.Len() < s.whole.data.Len()
	}
	return s.intervals, err
}

// Has reports whether the particles of a snapshot have results.
func (s *Stream) Has(snapshot int) bool {
	return snapshot >= 0 && snapshot < len(s.Table.Probabilities) && s.Table.Probabilities[snapshot] != nil
}

// Block returns the results for some particles of a snapshot that Has them.
func (s *Stream) Block(ctx context.Context, snapshot int, particles []int) (Block, error) {
	return s.block(ctx, snapshot, particles, func(own *mat.Dense, neighbour int, next *mat.Dense) (*mat.Dense, error) {
		return s.whole.model.ExpectAt(ctx, snapshot, particles, own, neighbour, next)
	})
}

// BlockAlong is Block that also returns the particles' successors, which takes hardly longer. The transitions must be those from the snapshot.
func (s *Stream) BlockAlong(ctx context.Context, snapshot int, particles []int, transitions *sb.Transitions) (b Block, rows []sb.Successors, err error) {
	if s.Table.ancestors {
		b, err = s.Block(ctx, snapshot, particles)
	} else {
		b, err = s.block(ctx, snapshot, particles, func(own *mat.Dense, _ int, next *mat.Dense) (means *mat.Dense, err error) {
			rows, means, err = transitions.FromWithMeans(ctx, particles, own, next)
			return means, err
		})
	}
	if err == nil && rows == nil {
		rows, err = transitions.From(ctx, particles)
	}
	return b, rows, err
}

// step is sb.Model.ExpectAt for the particles of a block.
type step func(own *mat.Dense, neighbour int, next *mat.Dense) (*mat.Dense, error)

func (s *Stream) block(ctx context.Context, snapshot int, particles []int, expect step) (b Block, err error) {
	whole := s.Table
	if s.whole != nil {
		whole = s.whole
	}
	if !s.Has(snapshot) || len(particles) == 0 || slices.Min(particles) < 0 || slices.Max(particles) >= whole.data.Snapshots[snapshot].Len() {
		return b, fmt.Errorf("snapshot %d has no fates, or not the particles that are asked for", snapshot)
	}
	if s.whole == nil {
		b = s.known(snapshot, particles)
	} else if b, err = s.extend(ctx, snapshot, particles, expect); err != nil {
		return b, err
	}
	if s.Table.Markers != nil {
		b.Kinds = likeliest(b.Probabilities)
	}
	return b, nil
}

// known returns some rows of the Table.
func (s *Stream) known(k int, rows []int) Block {
	b := Block{Probabilities: cloud.Rows(s.Table.Probabilities[k], rows)}
	if s.intervals != nil {
		b.Low, b.High = cloud.Rows(s.intervals.Low[k], rows), cloud.Rows(s.intervals.High[k], rows)
	}
	return b
}

// extend finds the results of any particles from those of the sample.
func (s *Stream) extend(ctx context.Context, k int, particles []int, expect step) (b Block, err error) {
	if b.Probabilities, err = s.probabilities(k, particles, expect); err != nil {
		return b, err
	}
	if s.intervals != nil {
		b.Low, b.High = mat.DenseCopyOf(b.Probabilities), mat.DenseCopyOf(b.Probabilities)
		if own := s.intervals.bounders[k]; own != nil {
			points := cloud.Rows(s.whole.model.States().Snapshots[k].Points, particles)
			err = own.boundByNeighbours(ctx, b, points, picked(s.whole.absorbed[k], particles))
		}
	}
	for i, particle := range particles {
		if place, ok := s.places[k][particle]; ok {
			own := s.known(k, []int{place})
			if b.Probabilities.SetRow(i, own.Probabilities.RawRowView(0)); own.Low != nil {
				b.Low.SetRow(i, own.Low.RawRowView(0))
				b.High.SetRow(i, own.High.RawRowView(0))
			}
		}
	}
	return b, err
}

func (s *Stream) probabilities(k int, particles []int, expect step) (*mat.Dense, error) {
	t, next := s.whole, k+1
	if k == t.end(k) {
		return indicators(picked(t.kinds[k], particles), len(t.Values)), nil
	} else if t.ancestors {
		next = k - 1
	}
	atSupport := func(k int) *mat.Dense {
		return cloud.Rows(s.Table.Probabilities[k], cloud.InOrder(len(t.model.Support(k))))
	}
	probabilities, err := expect(atSupport(k), next, atSupport(next))
	if err != nil {
		return nil, err
	}
	for i, absorbed := range picked(t.absorbed[k], particles) {
		if row := probabilities.RawRowView(i); absorbed {
			clear(row)
			row[t.kinds[k][particles[i]]] = 1
		}
	}
	clip(probabilities)
	return probabilities, nil
}

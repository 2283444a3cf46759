package export

import (
	"cmp"
	"context"
	"slices"

	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
)

// successors gives the rows of a model's transitions, by rank.
type successors struct {
	fileOrder
	model       *sb.Model
	transitions []*sb.Transitions
	ranks       []map[int]int32 // of the particles of each snapshot that can be reached: its support, and those with a clone
	progress    func(int)       // is told how many more rows are done; it may be nil
}

func newSuccessors(m *sb.Model, order fileOrder, progress func(int)) *successors {
	s := &successors{order, m, make([]*sb.Transitions, len(order.snapshots)), nil, progress}
	for k := range order.snapshots {
		s.ranks = append(s.ranks, map[int]int32{})
		for _, particle := range m.Support(k) {
			s.ranks[k][particle] = 0
		}
	}
	for rank := range order.len() {
		p := order.at(rank)
		if _, ok := s.ranks[p.snapshot][p.particle]; ok || order.snapshots[p.snapshot].Clones != nil {
			s.ranks[p.snapshot][p.particle] = int32(rank)
		}
	}
	return s
}

// transitionsAt returns the transitions from a snapshot, or nil for a last one.
func (s *successors) transitionsAt(ctx context.Context, snapshot int) (_ *sb.Transitions, err error) {
	if s.transitions[snapshot] == nil && s.model.Data.HasNext(snapshot) {
		s.transitions[snapshot], err = s.model.Transitions(ctx, snapshot)
	}
	return s.transitions[snapshot], err
}

// from returns the rows of some particles of a snapshot. Those of a last snapshot are empty.
func (s *successors) from(ctx context.Context, snapshot int, particles []int) ([]sb.Successors, error) {
	if particles == nil {
		return nil, nil
	}
	transitions, err := s.transitionsAt(ctx, snapshot)
	if transitions == nil || err != nil {
		return make([]sb.Successors, len(particles)), err
	}
	return transitions.From(ctx, particles)
}

// each visits the rows of a block in order, with the ranks of their successors and their probabilities. The visit must not keep the slices.
func (s *successors) each(b block, rows [][]sb.Successors, visit func(rank int, to []int32, probabilities []float64) error) error {
	var to []int32
	for i, p := range b.places {
		row := rows[p.snapshot][p.particle]
		to = to[:0]
		for _, particle := range row.Particles {
			to = append(to, s.ranks[p.snapshot+1][particle])
		}
		if err := visit(b.first+i, to, sortedWith(to, row.Probabilities)); err != nil {
			return err
		}
	}
	if s.progress != nil {
		s.progress(len(b.places))
	}
	return nil
}

// sortedWith sorts some ranks, and returns their probabilities in the same order.
func sortedWith(ranks []int32, probabilities []float64) (sorted []float64) {
	if slices.IsSorted(ranks) { // as they are for any data that was read from a file
		return probabilities
	}
	for _, k := range cloud.Order(ranks) {
		sorted = append(sorted, probabilities[k])
	}
	slices.Sort(ranks)
	return sorted
}

// couplingHeader begins that of the table.
var couplingHeader = []string{"id", "time", "next_id", "next_time", "probability"}

// Coupling writes id,time,next_id,next_time,probability[,condition]: where each observation goes in the next snapshot.
func Coupling(ctx context.Context, out sheet.Output, m *sb.Model, progress func(int)) error {
	order, _ := orderOf(m.Data.Snapshots).withCopiesLast()
	table, err := order.start(out, couplingHeader...)
	if err != nil {
		return err
	}
	ids := map[int32]string{} // of the few that are reached, which are slow to unpack again and again
	write := func(rank int, to []int32, probabilities []float64) (err error) {
		from := order.at(rank)
		for k := 0; k < len(to) && err == nil; k++ {
			p := order.at(int(to[k]))
			if order.name(table, from); order.ids == nil {
				order.name(table, p)
			} else {
				if _, ok := ids[to[k]]; !ok {
					ids[to[k]] = order.ids[p.snapshot].At(p.particle)
				}
				table.Text(ids[to[k]]).Numbers(order.snapshots[p.snapshot].Time)
			}
			err = order.endRow(table.Numbers(probabilities[k]), from.snapshot)
		}
		return err
	}
	successors, rows := newSuccessors(m, order, progress), make([][]sb.Successors, len(order.snapshots))
	for b := range order.blocks(blockRows) {
		for k := 0; k < len(rows) && err == nil; k++ {
			rows[k], err = successors.from(ctx, k, b.particles[k])
		}
		if err == nil {
			err = successors.each(b, rows, write)
		}
		if err != nil {
			return err
		}
	}
	return cmp.Or(ctx.Err(), table.Flush())
}

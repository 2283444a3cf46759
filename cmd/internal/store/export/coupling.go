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

// each visits the ranks from first to end, with the ranks of their successors and their probabilities. Those of a last snapshot have none.
// The visit must not keep the slices.
func (s *successors) each(ctx context.Context, first, end int, visit func(rank int, to []int32, probabilities []float64) error) error {
	const rowsAtOnce = 1 << 14
	var to []int32
	for b := range s.blocks(first, end, rowsAtOnce) {
		rows := make([][]sb.Successors, len(b.particles))
		for k, particles := range b.particles {
			var err error
			if rows[k], err = s.from(ctx, k, particles); err != nil {
				return err
			}
		}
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
	}
	return ctx.Err()
}

func (s *successors) from(ctx context.Context, snapshot int, particles []int) (_ []sb.Successors, err error) {
	if particles == nil || !s.model.Data.HasNext(snapshot) {
		return make([]sb.Successors, len(particles)), nil
	}
	if s.transitions[snapshot] == nil {
		if s.transitions[snapshot], err = s.model.Transitions(ctx, snapshot); err != nil {
			return nil, err
		}
	}
	return s.transitions[snapshot].From(ctx, particles)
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
	next := map[int32]string{} // the few ids that are reached are slow to unpack again and again
	err = newSuccessors(m, order, progress).each(ctx, 0, order.len(), func(rank int, to []int32, probabilities []float64) (err error) {
		from := order.at(rank)
		for k := 0; k < len(to) && err == nil; k++ {
			p := order.at(int(to[k]))
			if order.name(table, from); order.ids == nil {
				order.name(table, p)
			} else {
				if _, ok := next[to[k]]; !ok {
					next[to[k]] = order.ids[p.snapshot].At(p.particle)
				}
				table.Text(next[to[k]]).Numbers(order.snapshots[p.snapshot].Time)
			}
			err = order.endRow(table.Numbers(probabilities[k]), from.snapshot)
		}
		return err
	})
	return cmp.Or(err, table.Flush())
}

package export

import (
	"cmp"
	"context"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
)

// place is where an observation lies in a model.
type place struct{ snapshot, particle int }

// fileOrder is a model's observations in the order of the data file.
type fileOrder struct {
	places []place
	rows   []int64   // the number of each in the file, where held-out ones may lie between them
	copies []int64   // see Origins
	ranks  [][]int32 // for each snapshot and particle, its place in this order
}

func orderOf(data *datasets.Data) fileOrder {
	o, origins := fileOrder{ranks: make([][]int32, len(data.Snapshots))}, OriginsOf(data.Snapshots)
	var places []place
	for k, s := range data.Snapshots {
		o.ranks[k] = make([]int32, s.Len())
		for i := range s.Len() {
			places = append(places, place{k, i})
		}
	}
	for rank, i := range cloud.Order(origins.trajectories()) { // any further uses of shared rows come last
		o.places, o.rows = append(o.places, places[i]), append(o.rows, origins.Rows[i])
		if origins.Copies != nil {
			o.copies = append(o.copies, origins.Copies[i])
		}
		o.ranks[places[i].snapshot][places[i].particle] = int32(rank)
	}
	return o
}

// eachRow visits every observation in order, with the ranks of its successors and their probabilities. Those of a last snapshot have none.
// Progress, which may be nil, is told how many more are done.
func (o fileOrder) eachRow(ctx context.Context, m *sb.Model, progress func(int), visit func(rank int, to []int32, probabilities []float64) error) error {
	const block = 8192
	transitions := make([]*sb.Transitions, len(m.Data.Snapshots))
	for first := 0; first < len(o.places); first += block {
		places, particles := o.places[first:min(first+block, len(o.places))], make([][]int, len(transitions))
		for _, p := range places {
			particles[p.snapshot] = append(particles[p.snapshot], p.particle)
		}
		rows := make([][]sb.Successors, len(transitions))
		for k := range rows {
			var err error
			if rows[k] = make([]sb.Successors, len(particles[k])); len(particles[k]) == 0 || !m.Data.HasNext(k) {
				continue
			}
			if transitions[k] == nil {
				transitions[k], err = m.Transitions(ctx, k)
			}
			if err == nil {
				rows[k], err = transitions[k].From(ctx, particles[k])
			}
			if err != nil {
				return err
			}
		}
		for i, p := range places {
			to, probabilities := o.ranked(p.snapshot+1, rows[p.snapshot][0])
			if err := visit(first+i, to, probabilities); err != nil {
				return err
			}
			rows[p.snapshot] = rows[p.snapshot][1:]
		}
		if progress != nil {
			progress(len(places))
		}
	}
	return ctx.Err()
}

// ranked returns successors within a snapshot by their ranks, in increasing order.
func (o fileOrder) ranked(snapshot int, row sb.Successors) (to []int32, probabilities []float64) {
	ranks := make([]int32, len(row.Particles))
	for k, particle := range row.Particles {
		ranks[k] = o.ranks[snapshot][particle]
	}
	if slices.IsSorted(ranks) { // as they are for any data that was read from a file
		return ranks, row.Probabilities
	}
	for _, k := range cloud.Order(ranks) {
		to, probabilities = append(to, ranks[k]), append(probabilities, row.Probabilities[k])
	}
	return to, probabilities
}

// couplingHeader begins that of the table.
var couplingHeader = []string{"id", "time", "next_id", "next_time", "probability"}

// Coupling writes id,time,next_id,next_time,probability[,condition]: where each observation goes in the next snapshot.
func Coupling(ctx context.Context, out sheet.Output, m *sb.Model, progress func(int)) error {
	order, header := orderOf(m.Data), slices.Clone(couplingHeader)
	if m.Data.Conditions() != nil {
		header = append(header, datasets.ConditionColumn)
	}
	table, err := out(header...)
	if err != nil {
		return err
	}
	name := func(rank int) datasets.Snapshot {
		p := order.places[rank]
		s := m.Data.Snapshots[p.snapshot]
		if s.IDs != nil {
			table.Text(s.IDs[p.particle])
		} else {
			table.Whole(order.rows[rank])
		}
		table.Numbers(s.Time)
		return s
	}
	err = order.eachRow(ctx, m, progress, func(rank int, to []int32, probabilities []float64) (err error) {
		for k := 0; k < len(to) && err == nil; k++ {
			s := name(rank)
			name(int(to[k]))
			table.Numbers(probabilities[k])
			if s.Condition != "" {
				table.Text(s.Condition)
			}
			err = table.Row()
		}
		return err
	})
	return cmp.Or(err, table.Flush())
}

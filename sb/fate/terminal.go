package fate

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/cluster"
	"github.com/sbirr/sbirr/sb"
)

// Terminal is a state that ends at a middle time. A bridge must take its particles on to some other state, but their fate is this one.
type Terminal struct {
	Value     string
	Condition string
	From      float64 // the time from which it counts: that at which it is commonest
}

// course returns the share of each kind in each snapshot of a condition, up to the given one.
func (t *Table) course(last int) (shares *mat.Dense, first int) {
	first = t.first(last)
	shares = mat.NewDense(last-first+1, len(t.Kinds()), nil)
	for k := first; k <= last; k++ {
		shares.SetRow(k-first, t.kindShares(k))
	}
	return shares, first
}

// Fading returns the values of a label that rise, and then fall to under a quarter of their peak, and whose particles mostly get other fates.
// Snapshots cannot tell whether such a state turns into another or ends.
func (t *Table) Fading() (values []string) {
	const fewest = 0.05 // of a snapshot
	if t.Markers != nil {
		return nil
	}
	for _, last := range t.Snapshots {
		shares, first := t.course(last)
		for column, value := range t.Values {
			own := mat.Col(nil, column, shares)
			peak, ends := slices.Max(own), slices.ContainsFunc(t.Terminal, func(e Terminal) bool { return e.Value == value })
			if peak >= fewest && !t.keeps(column, first+floats.MaxIdx(own)) && max(own[0], own[len(own)-1]) < peak/4 && !ends && !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
	}
	return values
}

// keeps reports whether the particles of a kind at a snapshot mostly have that kind for their fate, as they may if it was reweighted.
func (t *Table) keeps(column, snapshot int) bool {
	balance := 0.0
	for i, kind := range t.kinds[snapshot] {
		if kind == column && t.Probabilities[snapshot] != nil {
			balance += t.Probabilities[snapshot].At(i, column) - 0.5
		}
	}
	return balance > 0
}

// markTerminal takes the given values of a label for terminal states or, for nil, those that plainly end.
func (t *Table) markTerminal(ctx context.Context, values []string) error {
	for _, value := range values {
		if !slices.Contains(t.Values, value) {
			return fmt.Errorf("%q is given as a terminal state, but is no value of %q; choose among %.300s", value, t.Label, fmt.Sprintf("%q", t.Values))
		}
	}
	for _, last := range t.Snapshots {
		shares, first := t.course(last)
		for column, value := range t.Values {
			own, ends := mat.Col(nil, column, shares), slices.Contains(values, value)
			if values == nil && own[0] == 0 && own[len(own)-1] == 0 && slices.Max(own) > 0 {
				seen := len(own) - 1
				for own[seen] == 0 {
					seen--
				}
				var err error
				if ends, err = t.endsAt(ctx, first+seen, column); err != nil {
					return err
				}
			}
			if ends && slices.Max(own) > 0 {
				t.absorb(column, first+floats.MaxIdx(own), last)
			}
		}
	}
	return nil
}

// absorb makes a kind terminal in the snapshots from one up to another.
func (t *Table) absorb(column, from, to int) {
	if s := t.data.Snapshots[from]; from < to {
		t.Terminal = append(t.Terminal, Terminal{t.Values[column], s.Condition, s.Time})
	}
	for k := from; k < to; k++ {
		if !slices.Contains(t.kinds[k], column) {
			continue
		}
		if t.absorbed[k] == nil {
			t.absorbed[k] = make([]bool, len(t.kinds[k]))
		}
		for i, kind := range t.kinds[k] {
			t.absorbed[k][i] = t.absorbed[k][i] || kind == column
		}
	}
}

// endsAt reports whether most particles of a kind lie in clusters that end at a snapshot.
func (t *Table) endsAt(ctx context.Context, snapshot, column int) (bool, error) {
	points, groups, ended, err := t.endedClusters(ctx, snapshot)
	if err != nil || ended == nil {
		return false, err
	}
	groupOf, err := t.assign(ctx, snapshot, points, groups)
	balance := 0
	for i, group := range groupOf {
		if t.kinds[snapshot][i] == column && slices.Contains(ended, group) {
			balance++
		} else if t.kinds[snapshot][i] == column {
			balance--
		}
	}
	return balance > 0, err
}

// addEndedClusters adds a terminal state for each cluster that ends at a middle time.
func (t *Table) addEndedClusters(ctx context.Context) error {
	for _, last := range t.Snapshots {
		for k := t.first(last) + 1; k < last; k++ {
			points, groups, ended, err := t.endedClusters(ctx, k)
			if err == nil && ended != nil {
				t.kinds[k], err = t.assign(ctx, k, points, groups)
			}
			if err != nil {
				return err
			}
			columns := slices.Repeat([]int{-1}, len(groups)) // Find gives the others their kinds
			for _, group := range ended {
				columns[group] = len(t.Values)
				t.addState(points, groups[group])
			}
			for i, group := range t.kinds[k] {
				t.kinds[k][i] = columns[group]
			}
			for _, group := range ended {
				t.absorb(columns[group], k, k+1)
			}
		}
	}
	return nil
}

// endedClusters clusters a sample of a middle snapshot. It lists the groups that have arisen since the first snapshot, and of which the
// next has no trace: to reach that, they would have to jump further than they are wide, than they came, and than the others move.
func (t *Table) endedClusters(ctx context.Context, k int) (points *mat.Dense, groups [][]int, ended []int, err error) {
	const most, clearly, rather = 400, 2, 1.2
	points = t.sample(k, most)
	if groups, err = cluster.Modes(ctx, t.scaled(points), sb.Noise{Seed: t.model.Seed}.Rand()); err != nil || len(groups) < 2 {
		return nil, nil, nil, err
	}
	gaps := func(from, to *mat.Dense) []float64 {
		distances, failure := cloud.Gaps(ctx, to, from, t.units(), 1)
		err = cmp.Or(err, failure)
		return distances
	}
	median := func(from, to *mat.Dense) float64 { return cloud.Quantile(gaps(from, to), 0.5) }
	first, before, next, times := t.sample(t.first(k), most), t.sample(k-1, most), t.sample(k+1, most), t.data.Times()
	for g, rows := range groups {
		own, others := cloud.Rows(points, rows), cloud.Rows(points, slices.Concat(slices.Concat(groups[:g], groups[g+1:])...))
		width, jump := median(own, mat.NewDense(1, t.data.Dim(), cloud.Mean(own))), median(own, next)
		came := median(own, before) * max(1, (times[k+1]-times[k])/(times[k]-times[k-1]))
		nearer := gaps(next, own) // under zero for a later particle that may as well stem from this group
		floats.AddScaled(nearer, -clearly, gaps(next, others))
		isNew, hasHeirs := median(own, first) > clearly*width, cloud.Quantile(nearer, 0.05) < 0
		if isNew && !hasHeirs && jump > max(clearly*width, clearly*median(others, next), rather*came) {
			ended = append(ended, g)
		}
	}
	return points, groups, ended, err
}

package datasets

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// ShareStart returns the data of conditions that were split from one culture. Each condition without a snapshot at the earliest time
// gets a copy of the rows there, marked by Snapshot.SharedFrom: those of its own Group if that has any, and else all. A condition
// that has lent its rows and has no later snapshot is left out, unless it is one treatment among several at that time, whose future
// the law can predict. A copy for a knock-out has its genes at zero, and a knock-out lends only to its like.
// The last of the Notes says what was shared.
//
// It shares if the conditions have inputs, or if the only one at the earliest time is an untreated control or has no later snapshot.
// Otherwise, or if no condition lacks that time, it returns d. Take out any held-out conditions first.
func (d *Data) ShareStart() *Data {
	if d.Conditions() == nil {
		return d
	}
	numbered, start := d.withRows(), slices.Min(d.Times())
	var firsts []Snapshot
	for _, s := range numbered.Snapshots {
		if s.Time == start && s.SharedFrom == nil {
			firsts = append(firsts, s)
		}
	}
	// A knock-out that is only to be predicted says nothing of where the others start.
	if firsts = slices.DeleteFunc(firsts, func(s Snapshot) bool { return d.lacks(s) != nil && !d.lasts(s.Condition) }); !d.isOneCulture(firsts) {
		return d
	}
	pools, borrowers, lent := map[string]Snapshot{}, map[string][]string{}, map[string]bool{}
	shared := &Data{Features: d.Features, Origin: d.Origin}
	for _, series := range numbered.Series() {
		if first := series.Snapshots[0]; first.Time > start {
			lenders := lendersTo(first.Group, d.mayLendTo(first, firsts))
			if len(lenders) == 0 {
				shared.Snapshots = append(shared.Snapshots, series.Snapshots...)
				continue
			}
			key := strings.Join(conditionsOf(lenders), "\x00")
			if _, ok := pools[key]; !ok {
				pools[key] = pooled(lenders)
			}
			for _, lender := range lenders {
				lent[lender.Condition] = true
			}
			shared.Snapshots, borrowers[key] = append(shared.Snapshots, d.lend(pools[key], first)), append(borrowers[key], first.Condition)
		}
		shared.Snapshots = append(shared.Snapshots, series.Snapshots...)
	}
	if len(pools) == 0 {
		return d
	}
	shared.Snapshots = slices.DeleteFunc(shared.Snapshots, func(s Snapshot) bool {
		return lent[s.Condition] && !d.lasts(s.Condition) && (len(firsts) == 1 || d.isUntreated(s))
	})
	var clauses []string
	for _, key := range slices.Sorted(maps.Keys(pools)) {
		verb := []string{"starts", "start"}[min(1, len(borrowers[key])-1)]
		clauses = append(clauses, fmt.Sprintf("%s %s from the rows of %s", quoted(borrowers[key]), verb, quoted(strings.Split(key, "\x00"))))
	}
	shared.Notes = append(slices.Clip(d.Notes), fmt.Sprintf("the conditions are taken to be split from one culture, so those without a snapshot at time %g share its rows: %s",
		start, strings.Join(clauses, "; ")))
	return shared
}

// lasts reports a condition with several snapshots.
func (d *Data) lasts(condition string) bool { return len(d.Under(condition).Snapshots) > 1 }

// isUntreated reports a snapshot whose condition is missing or a control, or whose inputs are all zero.
func (d *Data) isUntreated(s Snapshot) bool {
	c, _ := d.Origin.condition(s.Condition)
	isDosed := slices.ContainsFunc(d.InputNames(), func(name string) bool { return s.Inputs[name] != 0 })
	return c.isUnassigned() || isUntreated(s.Condition) || (s.Inputs != nil && !isDosed)
}

// isOneCulture reports whether the snapshots of the earliest time can stand for the conditions that have none.
func (d *Data) isOneCulture(firsts []Snapshot) bool {
	if len(firsts) == 0 {
		return false
	}
	name := firsts[0].Condition
	c, _ := d.Origin.condition(name)
	return d.InputNames() != nil || c.isUnassigned() || (len(firsts) == 1 && (isUntreated(name) || !d.lasts(name) || d.isWildType(firsts[0])))
}

// lacks returns the genes that a snapshot's condition lacks, also those that are no features.
func (d *Data) lacks(s Snapshot) []string {
	if c, _ := d.Origin.condition(s.Condition); c.Knockouts != nil {
		return c.Knockouts
	}
	return s.Knockouts
}

// isWildType reports an untreated snapshot without knock-outs, in an experiment that has some.
func (d *Data) isWildType(s Snapshot) bool {
	isTreatment := func(word string) bool { return word != "" && !isUntreated(word) }
	return (d.HasKnockouts() || (d.Origin != nil && d.Origin.Knockout != "")) && d.lacks(s) == nil &&
		!slices.ContainsFunc(strings.Split(s.Group, separator), isTreatment)
}

// mayLendTo returns the first snapshots with the knock-outs of another, or else those without any.
func (d *Data) mayLendTo(s Snapshot, firsts []Snapshot) []Snapshot {
	if same := slices.DeleteFunc(slices.Clone(firsts), func(first Snapshot) bool { return !slices.Equal(d.lacks(first), d.lacks(s)) }); len(same) > 0 {
		return same
	}
	return slices.DeleteFunc(slices.Clone(firsts), func(first Snapshot) bool { return d.lacks(first) != nil })
}

// withRows returns the data with Rows, by which the copies of a particle are known. Without any, they count through the snapshots.
func (d *Data) withRows() *Data {
	if !slices.ContainsFunc(d.Snapshots, func(s Snapshot) bool { return s.Rows == nil }) {
		return d
	}
	numbered, row := &Data{Snapshots: slices.Clone(d.Snapshots)}, 0
	for k, s := range numbered.Snapshots {
		numbered.Snapshots[k].Rows = make([]int, s.Len())
		for i := range s.Len() {
			numbered.Snapshots[k].Rows[i], row = row, row+1
		}
	}
	return numbered
}

func conditionsOf(snapshots []Snapshot) (names []string) {
	for _, s := range snapshots {
		names = append(names, s.Condition)
	}
	return names
}

// lendersTo returns the first snapshots of a group. Failing those, it returns the ones that differ from it only in being untreated, as
// "HeLa/DMSO" does from "HeLa/taxol"; and failing those, all.
func lendersTo(group string, firsts []Snapshot) []Snapshot {
	words := strings.Split(group, separator)
	precedes := func(own, wanted string) bool { return own == wanted || own == Unassigned || isUntreated(own) }
	for _, lends := range []func(Snapshot) bool{
		func(s Snapshot) bool { return s.Group == group },
		func(s Snapshot) bool { return slices.EqualFunc(strings.Split(s.Group, separator), words, precedes) },
	} {
		if own := slices.DeleteFunc(slices.Clone(firsts), func(s Snapshot) bool { return !lends(s) }); len(own) > 0 {
			return own
		}
	}
	return firsts
}

// pooled returns one snapshot of the particles of several. One that only repeats an earlier one, as in a file where the first rows were
// copied to some conditions by hand, counts once. An optional field is kept if all have it.
func pooled(all []Snapshot) Snapshot {
	var parts []Snapshot
	for _, s := range all {
		if !slices.ContainsFunc(parts, func(other Snapshot) bool { return s.Len() > 1 && mat.Equal(s.Points, other.Points) }) {
			parts = append(parts, s.unpacked())
		}
	}
	pool := parts[0]
	if pool.SharedFrom = conditionsOf(parts); len(parts) == 1 || pool.Points == nil {
		return pool
	}
	pool.Points = stacked(parts, func(s Snapshot) *mat.Dense { return s.Points })
	pool.Layout = stacked(parts, func(s Snapshot) *mat.Dense { return s.Layout })
	pool.Measured = stacked(parts, func(s Snapshot) *mat.Dense { return s.Measured })
	pool.Expression = joinedExpression(parts)
	pool.Rows = joined(parts, func(s Snapshot) []int { return s.Rows })
	pool.IDs = joined(parts, func(s Snapshot) []string { return s.IDs })
	pool.Growth = joined(parts, func(s Snapshot) []float64 { return s.Growth })
	pool.Batches = joined(parts, func(s Snapshot) []string { return s.Batches })
	if slices.ContainsFunc(parts, func(s Snapshot) bool { return s.Clones != nil }) {
		pool.Clones = joined(parts, Snapshot.clonesOrBlanks)
	}
	pool.Labels = maps.Clone(pool.Labels)
	for name := range pool.Labels {
		if pool.Labels[name] = joined(parts, func(s Snapshot) []string { return s.Labels[name] }); pool.Labels[name] == nil {
			delete(pool.Labels, name)
		}
	}
	if slices.ContainsFunc(parts, func(s Snapshot) bool { return s.Weights != nil }) {
		pool.Weights = joined(parts, func(s Snapshot) []float64 { // each has its own unit, and counts by its number of particles
			shares := s.Shares()
			vec.Affine(shares, shares, float64(s.Len()), 0)
			return shares
		})
	}
	if pool.ColumnMeans = nil; !slices.ContainsFunc(parts, func(s Snapshot) bool { return s.ColumnMeans == nil }) {
		pool.ColumnMeans = make([]float64, len(parts[0].ColumnMeans))
		for _, s := range parts {
			vec.AddScaled(pool.ColumnMeans, pool.ColumnMeans, float64(s.Len())/float64(pool.Len()), s.ColumnMeans)
		}
	}
	return pool
}

// joined returns the values of one snapshot after another, or nil if any has none.
func joined[T any](parts []Snapshot, of func(Snapshot) []T) (all []T) {
	for _, s := range parts {
		own := of(s)
		if own == nil {
			return nil
		}
		all = append(all, own...)
	}
	return all
}

// stacked is joined for the rows of matrices.
func stacked(parts []Snapshot, of func(Snapshot) *mat.Dense) *mat.Dense {
	if slices.ContainsFunc(parts, func(s Snapshot) bool { return of(s) == nil }) {
		return nil
	}
	values, cols := joined(parts, func(s Snapshot) []float64 { return cloud.Flat(of(s)) }), of(parts[0]).RawMatrix().Cols
	return mat.NewDense(len(values)/cols, cols, values)
}

// lend returns a pool as a snapshot of another's condition. The labels that tell conditions apart become that condition's too.
func (d *Data) lend(pool, to Snapshot) Snapshot {
	pool = pool.unpacked().under(to)
	if pool.Labels = maps.Clone(pool.Labels); pool.Points != nil {
		pool.Points = d.AbsentIn(to).Held(pool.Points)
	}
	if o := d.Origin; o != nil {
		for _, name := range slices.Concat([]string{o.Condition}, o.ConditionColumns, o.Inputs) {
			if pool.Labels[name] != nil && to.LabelList(name) != nil {
				pool.Labels[name] = slices.Repeat([]string{to.LabelList(name).At(0)}, pool.Len())
			}
		}
	}
	return pool
}

// StartLike is for data that was read like some that went through ShareStart. Rows of a condition that was left out there, after it
// had lent them, go to the same conditions here.
func (d *Data) StartLike(fitted *Data) *Data {
	shared, lent := &Data{Features: d.Features, Notes: d.Notes, Origin: d.Origin, Snapshots: slices.Clone(d.Snapshots)}, map[string]bool{}
	for _, borrowed := range fitted.Snapshots {
		lenders := slices.DeleteFunc(slices.Clone(d.Snapshots), func(s Snapshot) bool {
			return s.Time != borrowed.Time || !slices.Contains(borrowed.SharedFrom, s.Condition)
		})
		gone := slices.DeleteFunc(conditionsOf(lenders), func(name string) bool { return fitted.Under(name).Snapshots != nil || d.lasts(name) })
		at := slices.IndexFunc(shared.Snapshots, func(s Snapshot) bool { return s.Condition == borrowed.Condition })
		if len(gone) == 0 || (at >= 0 && shared.Snapshots[at].Time <= borrowed.Time) {
			continue
		} else if at < 0 {
			at = len(shared.Snapshots)
		}
		shared.Snapshots = slices.Insert(shared.Snapshots, at, d.lend(pooled(lenders), borrowed))
		for _, name := range gone {
			lent[name] = true
		}
	}
	shared.Snapshots = slices.DeleteFunc(shared.Snapshots, func(s Snapshot) bool { return lent[s.Condition] })
	return shared
}

// Observations returns the number of particles in all snapshots, of which one that several conditions share counts once.
func (d *Data) Observations() (total int) {
	seen, sharing := map[int]bool{}, slices.ContainsFunc(d.Snapshots, func(s Snapshot) bool { return s.SharedFrom != nil })
	for _, s := range d.Snapshots {
		if !sharing || s.Rows == nil {
			total += s.Len()
			continue
		}
		for _, row := range s.Rows {
			seen[row] = true
		}
	}
	return total + len(seen)
}

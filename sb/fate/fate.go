package fate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
)

// mostValues keeps a column of ids from being taken for a label.
const mostValues = 500

// Unlabelled is the value that stands for the observations that lack a label.
const Unlabelled = "unlabelled"

// Table holds, for each observation, the probability that its trajectory has each value of a label at one snapshot.
type Table struct {
	Label    string
	Values   []string // all that the label takes at any time, in alphabetical order
	Snapshot int      // the one whose labels count; with conditions, that of the first
	// Snapshots has such a one for each condition in the table.
	Snapshots []int
	// Probabilities has a matrix for each snapshot, with a row for each particle and a column for each value.
	// It is nil for the snapshots after Snapshot in a table of fates, and before it in a table of ancestors; and for
	// the conditions that the table leaves out.
	Probabilities []*mat.Dense

	data *datasets.Data
}

// Fates returns the probability that each observation goes on to each value of the label. The snapshot is counted
// from 0, and is usually the last. The table covers that snapshot's condition.
func Fates(ctx context.Context, m *sb.Model, label string, snapshot int) (*Table, error) {
	return ByCondition(ctx, m, label, []int{snapshot}, false)
}

// Ancestors returns the probability that each observation descends from each value of the label. The snapshot is
// counted from 0, and is usually the first.
func Ancestors(ctx context.Context, m *sb.Model, label string, snapshot int) (*Table, error) {
	return ByCondition(ctx, m, label, []int{snapshot}, true)
}

// ByCondition is Fates, or Ancestors, for several conditions side by side. It takes one snapshot of each.
func ByCondition(ctx context.Context, m *sb.Model, label string, snapshots []int, ancestors bool) (*Table, error) {
	if len(snapshots) == 0 {
		return nil, errors.New("no snapshot is given whose labels count")
	}
	values, err := valuesOf(m.Data, label)
	if err != nil {
		return nil, err
	}
	t := &Table{
		Label: label, Values: values, Snapshot: snapshots[0], Snapshots: slices.Clone(snapshots), data: m.Data,
		Probabilities: make([]*mat.Dense, len(m.Data.Snapshots)),
	}
	for _, snapshot := range snapshots {
		if err := t.follow(ctx, m, snapshot, ancestors); err != nil {
			return nil, err
		}
	}
	for _, probabilities := range t.Probabilities {
		if probabilities != nil { // rounding can leave one just outside 0 to 1
			probabilities.Apply(func(_, _ int, p float64) float64 { return max(0, min(p, 1)) }, probabilities)
		}
	}
	return t, nil
}

// follow carries the labels of a snapshot back to the first of its condition, or on to the last.
func (t *Table) follow(ctx context.Context, m *sb.Model, snapshot int, onward bool) error {
	if snapshot < 0 || snapshot >= len(m.Data.Snapshots) {
		return fmt.Errorf("the snapshots are numbered 0 to %d, not %d", len(m.Data.Snapshots)-1, snapshot)
	}
	s, until := m.Data.Snapshots[snapshot], snapshot
	for onward && m.Data.HasNext(until) {
		until++
	}
	for !onward && m.Data.HasNext(until-1) {
		until--
	}
	if t.Probabilities[until] != nil {
		return fmt.Errorf("two of the snapshots are of the condition %q; give one of each", s.Condition)
	}
	indicators := mat.NewDense(s.Len(), len(t.Values), nil)
	for i, value := range s.Labels[t.Label] {
		indicators.Set(i, t.column(value), 1)
	}
	means, err := m.Expect(ctx, snapshot, indicators, until)
	for k, mean := range means {
		t.Probabilities[k] = cmp.Or(t.Probabilities[k], mean)
	}
	return err
}

func valuesOf(data *datasets.Data, label string) ([]string, error) {
	seen := map[string]bool{}
	for _, s := range data.Snapshots {
		if s.Labels[label] == nil {
			return nil, fmt.Errorf("the snapshot at time %g has no label %q; choose one that every snapshot has, among %q",
				s.Time, label, data.LabelNames())
		}
		for _, value := range s.Labels[label] {
			seen[cmp.Or(value, Unlabelled)] = true
		}
	}
	if len(seen) > mostValues {
		return nil, fmt.Errorf("the label %q has %d values, and fates are found for at most %d; choose one that names kinds, such as cell types",
			label, len(seen), mostValues)
	}
	return slices.Sorted(maps.Keys(seen)), nil
}

// HasConditions reports whether the data has any.
func (t *Table) HasConditions() bool { return t.data.Snapshots[0].Condition != "" }

func (t *Table) column(value string) int {
	k, _ := slices.BinarySearch(t.Values, cmp.Or(value, Unlabelled))
	return k
}

// Reached lists the columns of the values that occur in the table's snapshots, from the commonest.
func (t *Table) Reached() (columns []int) {
	counts := make([]float64, len(t.Values))
	for k := range counts {
		for _, snapshot := range t.Snapshots {
			counts[k] += mat.Sum(t.Probabilities[snapshot].ColView(k))
		}
		if counts[k] > 0 {
			columns = append(columns, k)
		}
	}
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
	return columns
}

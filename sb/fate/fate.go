package fate

import (
	"cmp"
	"context"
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
	Snapshot int      // the one whose labels count
	// Probabilities has a matrix for each snapshot, with a row for each particle and a column for each value.
	// It is nil for the snapshots after Snapshot in a table of fates, and before it in a table of ancestors.
	Probabilities []*mat.Dense

	data *datasets.Data
}

// Fates returns the probability that each observation goes on to each value of the label. The snapshot is counted
// from 0, and is usually the last.
func Fates(ctx context.Context, m *sb.Model, label string, snapshot int) (*Table, error) {
	return newTable(ctx, m, label, snapshot, 0)
}

// Ancestors returns the probability that each observation descends from each value of the label. The snapshot is
// counted from 0, and is usually the first.
func Ancestors(ctx context.Context, m *sb.Model, label string, snapshot int) (*Table, error) {
	return newTable(ctx, m, label, snapshot, len(m.Data.Snapshots)-1)
}

func newTable(ctx context.Context, m *sb.Model, label string, snapshot, until int) (*Table, error) {
	if snapshot < 0 || snapshot >= len(m.Data.Snapshots) {
		return nil, fmt.Errorf("the snapshots are numbered 0 to %d, not %d", len(m.Data.Snapshots)-1, snapshot)
	}
	values, err := valuesOf(m.Data, label)
	if err != nil {
		return nil, err
	}
	t := &Table{Label: label, Values: values, Snapshot: snapshot, data: m.Data}
	indicators := mat.NewDense(m.Data.Snapshots[snapshot].Len(), len(values), nil)
	for i, value := range m.Data.Snapshots[snapshot].Labels[label] {
		indicators.Set(i, t.column(value), 1)
	}
	if t.Probabilities, err = m.Expect(ctx, snapshot, indicators, until); err != nil {
		return nil, err
	}
	for _, probabilities := range t.Probabilities {
		if probabilities != nil { // rounding can leave one just outside 0 to 1
			probabilities.Apply(func(_, _ int, p float64) float64 { return max(0, min(p, 1)) }, probabilities)
		}
	}
	return t, nil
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

func (t *Table) column(value string) int {
	k, _ := slices.BinarySearch(t.Values, cmp.Or(value, Unlabelled))
	return k
}

// Reached lists the columns of the values that occur in the table's snapshot, from the commonest.
func (t *Table) Reached() (columns []int) {
	counts := make([]float64, len(t.Values))
	for k := range counts {
		counts[k] = mat.Sum(t.Probabilities[t.Snapshot].ColView(k))
		if counts[k] > 0 {
			columns = append(columns, k)
		}
	}
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
	return columns
}

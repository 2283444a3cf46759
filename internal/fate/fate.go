// Package fate carries the labels of one snapshot along the bridges, back to the particles that lead there or on to those that follow.
package fate

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/sb"
)

// mostValues keeps a column of ids from being taken for a label.
const mostValues = 500

// Fates is, for each observation, the probability of each value of a label at the time of one snapshot.
type Fates struct {
	Model  *sb.Model
	Label  string
	Values []string // all that the label takes at any time, in order
	At     int      // the snapshot
	// Of has a row for each particle of a snapshot, and a column for each value. It is nil on the other side of At.
	Of []*mat.Dense
}

// Of finds the fates at a snapshot or, for ancestors, the labels there from which the later particles descend.
func Of(ctx context.Context, m *sb.Model, label string, at int, ancestors bool) (f *Fates, err error) {
	seen := map[string]int{}
	for _, s := range m.Data.Snapshots {
		for _, value := range s.Labels[label] {
			seen[value] = 0
		}
	}
	if len(seen) > mostValues {
		return nil, fmt.Errorf("the label %q has %d values, and fates are found for at most %d; choose one that names kinds, such as cell types", label, len(seen), mostValues)
	}
	f = &Fates{Model: m, Label: label, Values: slices.Sorted(maps.Keys(seen)), At: at}
	target, until := mat.NewDense(m.Data.Snapshots[at].Len(), len(seen), nil), 0
	for i, value := range m.Data.Snapshots[at].Labels[label] {
		target.Set(i, f.place(value), 1)
	}
	if ancestors {
		until = len(m.Data.Snapshots) - 1
	}
	if f.Of, err = m.Expect(ctx, at, target, until); err != nil {
		return nil, err
	}
	for _, table := range f.Of {
		if table != nil { // rounding may leave a sum a hair above one
			table.Apply(func(_, _ int, p float64) float64 { return max(0, min(p, 1)) }, table)
		}
	}
	return f, nil
}

func (f *Fates) place(value string) int {
	k, _ := slices.BinarySearch(f.Values, value)
	return k
}

// Reached lists the values that the snapshot At has, from the commonest.
func (f *Fates) Reached() (values []int) {
	counts := make([]float64, len(f.Values))
	for k := range counts {
		if counts[k] = mat.Sum(f.Of[f.At].ColView(k)); counts[k] > 0 {
			values = append(values, k)
		}
	}
	slices.SortStableFunc(values, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
	return values
}

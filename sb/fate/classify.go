package fate

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
)

// deciding returns the snapshots of a condition at which a fate is decided, in order, or nil if the table leaves the condition out.
func (t *Table) deciding(condition string) (snapshots []int) {
	for k, s := range t.data.Snapshots {
		if s.Condition == condition && (t.absorbed[k] != nil || slices.Contains(t.Snapshots, k)) {
			snapshots = append(snapshots, k)
		}
	}
	return snapshots
}

// Times returns those at which Classify reads the paths of a condition, or nil if the table leaves that out.
func (t *Table) Times(condition string) (times []float64) {
	for _, k := range t.deciding(condition) {
		times = append(times, t.data.Snapshots[k].Time)
	}
	return times
}

// Classify returns the fate of any paths, such as perturbed ones: for each, the shares of the Values among the observations nearest to
// its end, or to where it meets a terminal state. The paths must be given at the condition's Times.
func (t *Table) Classify(ctx context.Context, condition string, paths *sb.Paths) (*mat.Dense, error) {
	snapshots, n := t.deciding(condition), paths.Len()
	if snapshots == nil || n == 0 || !slices.Equal(paths.Times, t.Times(condition)) || paths.Dim < t.data.Dim() {
		return nil, fmt.Errorf("fates are read off paths at the times %v, with all %d features", t.Times(condition), t.data.Dim())
	}
	fates, left := mat.NewDense(n, len(t.Values), nil), slices.Repeat([]float64{1}, n)
	for place, k := range snapshots {
		among := []int{k}
		if place == len(snapshots)-1 { // a path may end in a state that only another condition has
			among = t.Snapshots
		}
		known, outcomes := t.outcomes(among)
		at := cloud.Leading(paths.Cloud(place), t.data.Dim())
		reached, err := cloud.Interpolate(ctx, known, outcomes, at, t.units(), neighbours)
		if err != nil {
			return nil, err
		}
		for i := range n {
			vec.AddScaled(fates.RawRowView(i), fates.RawRowView(i), left[i], reached.RawRowView(i))
			left[i] *= 1 - vec.Sum(reached.RawRowView(i))
		}
	}
	return fates, nil
}

// outcomes returns the supports of some snapshots, and a row for each particle that marks its fate if that is decided there.
func (t *Table) outcomes(snapshots []int) (points, outcomes *mat.Dense) {
	var clouds, marks []*mat.Dense
	for _, k := range snapshots {
		support := t.model.Support(k)
		own := mat.NewDense(len(support), len(t.Values), nil)
		for i, row := range support {
			if t.absorbed[k] == nil || t.absorbed[k][row] {
				own.Set(i, t.kinds[k][row], 1)
			}
		}
		clouds, marks = append(clouds, cloud.Rows(t.data.Snapshots[k].Points, support)), append(marks, own)
	}
	return cloud.Stack(clouds...), cloud.Stack(marks...)
}

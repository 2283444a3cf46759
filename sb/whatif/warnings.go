package whatif

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
)

// Warnings says why the trajectories through some points, up to a time, may mislead: the law is in doubt, they leave the data, or the
// intervention does nothing.
func (e *Experiment) Warnings(ctx context.Context, through []datasets.Snapshot, until float64) (warnings []string, err error) {
	const paths, looks, many = 512, 16, tuned.StrayShare
	doubt, err := e.model.Doubt(ctx)
	if err != nil {
		return nil, err
	}
	if doubt != "" {
		warnings = append(warnings, doubt+", so take the effect of the intervention for a guess")
	}
	known, err := extentOf(ctx, e.model)
	if err != nil {
		return nil, err
	}
	var outside [2]float64
	total, changed := 0.0, false
	for _, series := range (&datasets.Data{Snapshots: through}).Thin(paths, sb.Noise{}.Rand()).Series() {
		start := e.Start(series.Snapshots[0].Condition)
		if start > until {
			continue
		}
		control, perturbed, err := e.Sample(ctx, series.Snapshots, slices.Compact(floats.Span(make([]float64, looks), start, until)), 0)
		if err != nil {
			return nil, err
		}
		for arm, own := range []*sb.Paths{control, perturbed} {
			count, err := known.leftBy(ctx, own)
			if err != nil {
				return nil, err
			}
			outside[arm] += float64(count)
		}
		total, changed = total+float64(control.Len()), changed || !slices.Equal(control.Values, perturbed.Values)
	}
	if !changed {
		warnings = append(warnings, fmt.Sprintf("up to time %g, the intervention changes no trajectory", until))
	} else if outside[1] >= many*total {
		warnings = append(warnings, fmt.Sprintf("%.0f%% of the perturbed trajectories leave the data, against %.0f%% of the controls; "+
			"no observation holds the law there, so a smaller change is the safer question", 100*outside[1]/total, 100*outside[0]/total))
	}
	return warnings, nil
}

// extent is where the data is: within reach of one of some states.
type extent struct {
	states *mat.Dense
	units  []float64
	reach  float64
}

// extentOf measures in spreads. The reach is somewhat more than nearly all states have to their nearest neighbour, and at least half a spread,
// so that it spans the gaps between snapshots.
func extentOf(ctx context.Context, m *sb.Model) (extent, error) {
	const most, nearlyAll, margin, least = 4096, 0.99, 1.25, 0.5
	var clouds []*mat.Dense
	for _, s := range m.Subset(nil).States().Thin(most, sb.Noise{}.Rand()).Snapshots {
		clouds = append(clouds, s.Points)
	}
	e := extent{states: cloud.Stack(clouds...)}
	for j := range m.Variables() {
		e.units = append(e.units, math.Max(stat.PopStdDev(mat.Col(nil, j, e.states), nil), 1e-100))
	}
	gaps, err := cloud.Gaps(ctx, e.states, e.states, e.units, 2) // the nearest is the state itself
	e.reach = max(least, margin*cloud.Quantile(gaps, nearlyAll))
	return e, err
}

// leftBy counts the paths that are out of reach at any of their times.
func (e extent) leftBy(ctx context.Context, paths *sb.Paths) (count int, err error) {
	gaps, err := cloud.Gaps(ctx, e.states, mat.NewDense(len(paths.Values)/paths.Dim, paths.Dim, paths.Values), e.units, 1)
	for own := range slices.Chunk(gaps, len(paths.Times)) {
		if slices.Max(own) > e.reach {
			count++
		}
	}
	return count, err
}

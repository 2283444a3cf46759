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

// Warnings says why the trajectories through some points, up to a time, may mislead: the law is in doubt, the intervention takes them
// out of the data, or it does nothing.
func (e *Experiment) Warnings(ctx context.Context, through []datasets.Snapshot, until float64) (warnings []string, err error) {
	const paths, looks, many = 256, 48, tuned.StrayShare
	if warnings = e.inputWarnings(through); e.Interpolates() { // the trajectories then stay between measured ones
		return warnings, nil
	}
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
	strays, total, changed := 0, 0, false
	for _, series := range (&datasets.Data{Snapshots: through}).Thin(paths, sb.Noise{}.Rand()).Series() {
		start := e.Start(series.Snapshots[0].Condition)
		if start > until {
			continue
		}
		control, perturbed, err := e.Sample(ctx, series.Snapshots, slices.Compact(floats.Span(make([]float64, looks), start, until)), 0)
		if err != nil {
			return nil, err
		}
		count, err := known.leftBy(ctx, control, perturbed)
		if err != nil {
			return nil, err
		}
		strays, total = strays+count, total+control.Len()
		changed = changed || !slices.Equal(control.Values, perturbed.Values)
	}
	if !changed {
		warnings = append(warnings, fmt.Sprintf("up to time %g, the intervention changes no trajectory", until))
	} else if float64(strays) >= many*float64(total) {
		warnings = append(warnings, fmt.Sprintf("%.0f%% of the perturbed trajectories leave the data, and go where no control does; "+
			"no observation holds the law there, so a smaller change is the safer question", 100*float64(strays)/float64(total)))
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

// leftBy counts the perturbed paths that are at any time out of reach both of the data and of all the controls. Between distant snapshots
// the controls are far from any observation too, but that is no effect of the intervention, and the fit has tested the law along their way.
func (e extent) leftBy(ctx context.Context, control, perturbed *sb.Paths) (count int, err error) {
	states := func(p *sb.Paths) *mat.Dense { return mat.NewDense(len(p.Values)/p.Dim, p.Dim, p.Values) }
	gaps, err := cloud.Gaps(ctx, cloud.Stack(e.states, states(control)), states(perturbed), e.units, 1)
	for own := range slices.Chunk(gaps, len(perturbed.Times)) {
		if slices.Max(own) > e.reach {
			count++
		}
	}
	return count, err
}

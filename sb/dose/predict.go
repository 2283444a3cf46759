package dose

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
)

// mostPoints bounds a predicted snapshot.
const mostPoints = 1000

// ByLaw reports whether a model predicts new inputs by its law alone: that is a mechanism which reads an input, and not an approximation
// that the fit has chosen itself. Otherwise it interpolates between the measured doses.
func ByLaw(m *sb.Model) bool {
	reads := slices.ContainsFunc(m.Data.InputNames(), func(name string) bool { return families.ReadsInput(m.Params, name) })
	return reads && m.Mechanistic() && (m.Choice == nil || !m.Choice.Approximate)
}

// Predict returns the model of the population under a treatment; see sb.Model.Through. It starts as one of the model's conditions does.
// For "", it starts as the nearest doses do.
func Predict(ctx context.Context, m *sb.Model, t Treatment, start string) (*sb.Model, error) {
	states, err := t.states(m, start, mostPoints, m.Seed)
	if err != nil {
		return nil, err
	}
	return m.Through(ctx, t.nearest(m.Data), states)
}

// Population returns the true features of about so many particles under a treatment, at each of some increasing times.
func Population(ctx context.Context, m *sb.Model, t Treatment, times []float64, most int, seed uint64) (clouds []*mat.Dense, err error) {
	states, err := t.states(m, "", most, seed)
	if err != nil {
		return nil, err
	}
	var paths *sb.Paths
	if slices.ContainsFunc(times, func(time float64) bool { return timeword.Nearest(states.Times(), time) < 0 }) {
		predicted, err := m.Through(ctx, t.nearest(m.Data), states)
		if err != nil {
			return nil, err
		}
		first := predicted.Data.Snapshots[0]
		if paths, err = predicted.Sample(ctx, slices.Repeat([]datasets.Snapshot{first}, max(1, most/first.Len())), times, seed); err != nil {
			return nil, err
		}
	}
	for k, time := range times {
		var points *mat.Dense
		if i := timeword.Nearest(states.Times(), time); i >= 0 {
			points = states.Snapshots[i].Points
		} else {
			points = paths.Cloud(k)
		}
		clouds = append(clouds, mat.DenseCopyOf(points.Slice(0, points.RawMatrix().Rows, 0, m.Data.Dim())))
	}
	return clouds, nil
}

// states returns the snapshots that the treatment's trajectories pass through: the first alone if the law predicts the rest.
func (t Treatment) states(m *sb.Model, start string, most int, seed uint64) (*datasets.Data, error) {
	if err := t.Check(m.Data); err != nil {
		return nil, err
	}
	known, rng := m.Subset(nil).States(), sb.Noise{Seed: seed}.Rand()
	own := known.Under(cmp.Or(start, t.nearest(known))).Snapshots
	if own == nil {
		return nil, fmt.Errorf("the model has no condition %q to start from", start)
	}
	states := &datasets.Data{Features: m.Variables()}
	if ByLaw(m) {
		first, err := m.FirstStates(own[0].Condition, t.Inputs, most, rng)
		states.Snapshots = append(states.Snapshots, first)
		return states, err
	}
	add := func(time float64, points *mat.Dense) {
		states.Snapshots = append(states.Snapshots, datasets.Snapshot{Time: time, Points: points, Inputs: t.Inputs})
	}
	first, err := t.Neighbours(known, own[0].Time)
	switch {
	case err != nil:
		return nil, err
	case start == "":
		add(own[0].Time, MeanQuantiles(known, first, most, rng))
	default:
		add(own[0].Time, cloud.Representative(own[0].Points, own[0].Weights, most, rng))
	}
	times := slices.DeleteFunc(known.DistinctTimes(), func(time float64) bool { return time <= own[0].Time })
	weighed, misses := make([][]Neighbour, len(times)), make([]float64, len(times))
	for k, time := range times {
		if weighed[k], misses[k], err = t.weigh(known, time); err != nil {
			return nil, err
		}
	}
	for k, time := range times { // a time at which the treatment's neighbours were not seen is left to the bridges
		if !math.IsInf(misses[k], 1) && misses[k] <= slices.Min(misses)+1e-6 {
			add(time, t.interpolate(known, weighed[k], most, rng))
		}
	}
	return states, nil
}

package dose

import (
	"cmp"
	"context"
	"fmt"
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

// ByLaw reports whether a model predicts new inputs by its law alone, which must be a mechanism that reads an input. One that the fit has
// discovered must also match the snapshots within sampling noise and without batch effects, since those can stand in for what it lacks.
// Otherwise the model interpolates between the measured doses.
func ByLaw(m *sb.Model) bool {
	reads := slices.ContainsFunc(m.Data.InputNames(), func(name string) bool { return families.ReadsInput(m.Params, name) })
	proven := m.Match != nil && m.Match.Exact && m.BatchEffect == nil && (m.Choice == nil || !m.Choice.Approximate)
	return reads && m.Mechanistic() && (proven || !families.Discovers(m.Family))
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
		clouds = append(clouds, cloud.Leading(points, m.Data.Dim()))
	}
	return clouds, nil
}

// measuredStates returns the snapshots to interpolate between. Where the observations are whole and exact, they keep their batch effects:
// the estimates of those rest on the law or on smoothness in time, and may hold a part of the response.
func measuredStates(m *sb.Model) *datasets.Data {
	small := m.Subset(nil)
	if small.States().Dim() == m.Data.Dim() && !slices.ContainsFunc(m.ObservationNoise, func(size float64) bool { return size > 0 }) {
		return small.Data
	}
	return small.States()
}

// states returns the snapshots that the treatment's trajectories pass through: the first alone if the law predicts the rest.
func (t Treatment) states(m *sb.Model, start string, most int, seed uint64) (*datasets.Data, error) {
	if err := t.Check(m.Data); err != nil {
		return nil, err
	}
	condition, rng := cmp.Or(start, t.nearest(m.Data)), sb.Noise{Seed: seed}.Rand()
	if m.Data.Under(condition).Snapshots == nil {
		return nil, fmt.Errorf("the model has no condition %q to start from", start)
	}
	states := &datasets.Data{Features: m.Variables()}
	if ByLaw(m) {
		first, err := m.FirstStates(condition, t.Inputs, most, rng)
		states.Snapshots = append(states.Snapshots, first)
		return states, err
	}
	add := func(time float64, points *mat.Dense) {
		states.Snapshots = append(states.Snapshots, datasets.Snapshot{Time: time, Points: points, Inputs: t.Inputs})
	}
	known := measuredStates(m)
	own := known.Under(condition).Snapshots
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
	if len(times) == 0 {
		return states, nil
	}
	// A time at which only doses beyond the closest neighbours were seen is left to the bridges.
	best := slices.Index(misses, slices.Min(misses))
	reach := misses[best]
	for _, n := range weighed[best] {
		if n.Weight > 0 {
			reach = max(reach, n.Distance)
		}
	}
	for k, time := range times {
		if weighed[k] != nil && misses[k] <= reach+1e-6 {
			add(time, t.interpolate(known, weighed[k], most, rng))
		}
	}
	return states, nil
}

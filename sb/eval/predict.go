package eval

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/metrics"
)

// prediction is a model's cloud at one time.
type prediction struct {
	of       datasets.Snapshot // the one that is predicted
	points   *mat.Dense
	through  int           // how many observations its trajectories stand for
	unfitted *NewCondition // nil for one of the model's own conditions
}

// measured returns the points as a model's observation noise would show them, or nil if it has none.
func (p prediction) measured(ctx context.Context, m *sb.Model, rng *rand.Rand) (*mat.Dense, error) {
	return m.Measure(ctx, p.of.With(p.points), rng)
}

// stretch is the most intervals whose trajectories are drawn together.
const stretch = 16

// predict returns at most so many points for each snapshot of the targets, from trajectories through the given snapshots of its condition.
// A condition that the model was not fitted to has none of those, and is left to predictNew.
func predict(ctx context.Context, m *sb.Model, through []datasets.Snapshot, targets *datasets.Data, most int, seed uint64) ([]prediction, error) {
	var predictions []prediction
	for _, series := range targets.Series() {
		var own []prediction
		var err error
		if condition := series.Snapshots[0].Condition; isFitted(m.Data, condition) {
			own, err = predictSeries(ctx, m, (&datasets.Data{Snapshots: through}).Under(condition).Snapshots, series.Times(), most, seed)
		} else {
			own, err = predictNew(ctx, m, series, most, seed)
		}
		if err != nil {
			return nil, err
		}
		for k, p := range own {
			p.of = series.Snapshots[k]
			predictions = append(predictions, p)
		}
	}
	return predictions, nil
}

// predictSeries is predict for the increasing times of one condition.
//
// Bridges have the same marginals whichever snapshots the trajectories pass through. So a long series is taken in stretches, and the work
// grows with its length and not with the square of that.
func predictSeries(
	ctx context.Context, m *sb.Model, through []datasets.Snapshot, times []float64, most int, seed uint64,
) ([]prediction, error) {
	if len(through) == 0 || slices.ContainsFunc(through, func(s datasets.Snapshot) bool { return s.Len() == 0 }) {
		return nil, errors.New("there are no points to draw trajectories through; give the model's own snapshots")
	}
	var predictions []prediction
	intervals, end, fitted := len(through)-1, slices.Max(m.Data.Times()), len(m.Data.Under(through[0].Condition).Snapshots)
	for i, stretches := 0, 1+max(intervals-1, 0)/stretch; i < stretches; i++ {
		last := (i + 1) * intervals / stretches
		near, own := &datasets.Data{Snapshots: through[i*intervals/stretches : last+1]}, times[len(predictions):]
		if i < stretches-1 {
			count, _ := slices.BinarySearch(own, through[last].Time)
			own = own[:count]
		}
		if len(own) == 0 {
			continue
		}
		paths, err := m.Sample(ctx, near.Thin(most, rand.New(rand.NewPCG(seed, 0))).Snapshots, own, seed)
		if err != nil {
			return nil, err
		}
		for k := range own {
			p := prediction{points: cloud.Leading(paths.Cloud(k), m.Data.Dim()), through: near.Len()}
			if m.StandsStill && m.States() == m.Data && own[k] > end && len(through) == fitted && through[intervals].Time == end {
				p.points = previous(near, own[k], most, seed) // the trajectories would only draw from this again, with repeats
			}
			predictions = append(predictions, p)
		}
	}
	return predictions, nil
}

// straightLines returns the cloud at a target's time if particles move in straight lines along the exact transport plan between the fitted
// snapshots before and after. Past the last, they stand still.
func straightLines(ctx context.Context, all *datasets.Data, target datasets.Snapshot, most int, seed uint64) (*mat.Dense, error) {
	fitted, t := all.Under(target.Condition), target.Time
	next, rng := nextSnapshot(fitted, t), rand.New(rand.NewPCG(seed, 0))
	before := fitted.Snapshots[next-1]
	from := cloud.Representative(before.Points, before.Weights, most, rng)
	if next == len(fitted.Snapshots) {
		return from, nil
	}
	after := fitted.Snapshots[next]
	to := cloud.Representative(after.Points, after.Weights, most, rng)
	plan, _, err := metrics.Plan(ctx, from, to)
	if err != nil {
		return nil, err
	}
	masses := make([]float64, len(plan))
	for i, flow := range plan {
		masses[i] = flow.Mass
	}
	flows, share := cloud.Weighted(masses, max(from.RawMatrix().Rows, to.RawMatrix().Rows), rng), (t-before.Time)/(after.Time-before.Time)
	points := mat.NewDense(len(flows), fitted.Dim(), nil)
	for i, flow := range flows {
		point := points.RawRowView(i)
		vec.Affine(point, from.RawRowView(plan[flow].From), 1-share, 0)
		vec.AddScaled(point, point, share, to.RawRowView(plan[flow].To))
	}
	return points, nil
}

// nextSnapshot returns the number of snapshots before time t.
func nextSnapshot(data *datasets.Data, t float64) int {
	return sort.Search(len(data.Snapshots), func(i int) bool { return data.Snapshots[i].Time >= t })
}

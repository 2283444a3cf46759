package sb

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb/internal/subset"
)

// Through returns a model whose trajectories pass through other snapshots, such as predicted ones. It has the law of one of this model's
// conditions, at the snapshots' own Inputs. They must be one series without a condition, and have all Variables. From a single snapshot,
// the trajectories follow the law alone. The result is for sampling, and not to be saved.
func (m *Model) Through(ctx context.Context, condition string, states *datasets.Data) (_ *Model, err error) {
	if err := states.Check(); err != nil {
		return nil, err
	}
	if states.Conditions() != nil || states.Dim() != m.states.Dim() {
		return nil, errors.New("the snapshots to pass through must have no conditions, and a column for each of the model's variables")
	}
	other := *m
	other.Data, other.states, other.check, other.implicit = states, states, nil, nil
	other.reference = m.ReferenceUnder(condition).at(states.Snapshots[0].Inputs)
	if dim := m.Data.Dim(); states.Dim() > dim {
		other.Data = &datasets.Data{Features: m.Data.Names()}
		for _, s := range states.Snapshots {
			other.Data.Snapshots = append(other.Data.Snapshots, s.With(mat.DenseCopyOf(s.Points.Slice(0, s.Len(), 0, dim))))
		}
	}
	other.support = subset.NewSupport(states, cmp.Or(m.Options.MaxPoints, DefaultMaxPoints), noiseFor(m.Seed, forSupport).each)
	series, reference := newSeries(states, other.support, Options{Seed: m.Seed}), other.reference
	mostSteps := slices.MaxFunc(m.problems, func(a, b Problem) int { return a.Steps - b.Steps }).Steps
	for _, k := range states.Intervals() {
		gap := states.Snapshots[k+1].Time - states.Snapshots[k].Time
		series.steps = append(series.steps, min(stepsWithin(gap, m.Dt, 2), len(states.Snapshots)*mostSteps))
	}
	if m.vanilla || m.implicit != nil { // the implicit steps of a stiff law were made for the model's own intervals
		reference.Drift, reference.Diffusion = nil, nil
	}
	if starter, ok := m.Solver.(WarmStarter); ok && starter.WarmStart() != nil {
		other.Solver = starter.WarmStart()
	}
	progress := &meter{}
	other.problems, other.StandsStill = series.problems(reference), m.StandsStill && len(states.Snapshots) > 1
	progress.begin(Progress{}, len(other.problems))
	other.bridges, _, err = solveAll(ctx, other.Solver, other.problems, make([]Bridge, len(other.problems)), progress)
	return &other, err
}

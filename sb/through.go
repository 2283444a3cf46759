package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/sampling"
	"github.com/sbirr/sbirr/sb/internal/subset"
)

// FirstStates returns about so many particles as one of the model's conditions starts them, but under the given inputs. They have the true
// features of its first snapshot, and hidden variables that the law draws anew.
func (m *Model) FirstStates(condition string, inputs map[string]float64, most int, rng *rand.Rand) (datasets.Snapshot, error) {
	own := m.states.Under(condition).Snapshots
	if own == nil || most < 1 {
		return datasets.Snapshot{}, fmt.Errorf("the model cannot start %d particles as the condition %q", most, condition)
	}
	first := datasets.Snapshot{Time: own[0].Time, Inputs: inputs, Points: cloud.Representative(own[0].Points, own[0].Weights, most, rng)}
	return m.withHiddenStart(m.ReferenceUnder(condition).at(inputs), first, 2*max(1, most/first.Len()/2), rng)
}

// withHiddenStart draws the hidden variables of a first snapshot, for so many copies of its points.
func (m *Model) withHiddenStart(law Reference, first datasets.Snapshot, copies int, rng *rand.Rand) (datasets.Snapshot, error) {
	dim, variables := m.Data.Dim(), m.states.Dim()
	if variables == dim {
		return first, nil
	}
	features := slices.Repeat(cloud.Flat(cloud.Leading(first.Points, dim)), copies)
	normals := make([]float64, len(features)/dim*variables)
	for i := range normals {
		if half := len(normals) / 2; i < half || copies%2 == 1 {
			normals[i] = rng.NormFloat64()
		} else { // antithetic
			normals[i] = -normals[i-half]
		}
	}
	n := len(features) / dim
	states, err := law.Observation.Begin(features, normals, m.latent().HiddenSpread, variables, first.Time)
	law.Diffusion.Stop(states, variables)
	first.Points = mat.NewDense(n, variables, states)
	return first, cmp.Or(err, law.Observation.Derive(states, slices.Repeat([]float64{first.Time}, n)))
}

// Through returns a model whose trajectories pass through other snapshots, such as predicted ones. It has the law of one of this model's
// conditions, at the snapshots' own Inputs and with any Knockouts of theirs.
// They must be one series without a condition, and have all Variables. From a single snapshot,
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
	other.relatives = &relatives{}
	other.reference = m.ReferenceUnder(condition).at(states.Snapshots[0].Inputs).lacking(states, states.Snapshots[0])
	if dim := m.Data.Dim(); states.Dim() > dim {
		other.Data = &datasets.Data{Features: m.Data.Names()}
		for _, s := range states.Snapshots {
			other.Data.Snapshots = append(other.Data.Snapshots, s.With(cloud.Leading(s.Points, dim)))
		}
	}
	other.support = subset.NewSupport(states, cmp.Or(m.Options.MaxPoints, DefaultMaxPoints), noiseFor(m.Seed, forSupport).each)
	series, reference := newSeries(states, other.support, Options{Seed: m.Seed}), other.reference
	if m.sampling != nil && len(states.Snapshots) > 1 {
		if series.sampling, err = sampling.Find(ctx, series.data, groupUnits(series.data)); err != nil {
			return nil, err
		}
		series = series.of(states)
	}
	other.sampling = series.sampling
	for _, k := range states.Intervals() {
		gap := states.Snapshots[k+1].Time - states.Snapshots[k].Time
		series.steps = append(series.steps, min(stepsWithin(gap, m.Dt, 2), tuned.UsualSteps))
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

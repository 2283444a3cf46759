package sb

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/mixture"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// statesOf returns a state for each point of a snapshot at time t. One of the model's own observations has its own. Any other point
// keeps its features, and gets hidden variables like those of the trajectories near it.
func (m *Model) statesOf(ctx context.Context, s datasets.Snapshot, t float64, noise Noise) (*mat.Dense, error) {
	if m.states == m.Data {
		return s.Points, nil
	}
	own := slices.IndexFunc(m.Data.Snapshots, func(o datasets.Snapshot) bool { return o.Time == t && o.Condition == s.Condition })
	if own >= 0 && m.Data.Snapshots[own].Points == s.Points {
		return m.states.Snapshots[own].Points, nil
	}
	var rows map[string][]int
	if own >= 0 {
		rows = rowsOf(s.Points, m.Data.Snapshots[own].Points)
	}
	states, rng := mat.NewDense(s.Len(), m.states.Dim(), nil), noise.Rand()
	var fresh []int
	for i := range s.Len() {
		if same := rows[cloud.Key(s.Points.RawRowView(i))]; same != nil {
			states.SetRow(i, m.states.Snapshots[own].Points.RawRowView(same[rng.IntN(len(same))]))
		} else {
			copy(states.RawRowView(i), s.Points.RawRowView(i))
			fresh = append(fresh, i)
		}
	}
	if fresh == nil || m.states.Dim() == m.Data.Dim() {
		return states, nil
	}
	const paths = 1024
	near, err := m.Sample(ctx, m.Data.Under(s.Condition).Thin(paths, rng).Snapshots, []float64{t}, noise.Seed)
	if err != nil {
		return nil, err
	}
	whole, err := mixture.Prior{States: near.Values, Dim: near.Dim}.
		Posterior(ctx, cloud.Flat(cloud.Rows(s.Points, fresh)), make([]float64, m.Data.Dim()), rng)
	m.reference.Diffusion.Stop(whole, near.Dim)
	for i := 0; i < len(fresh) && err == nil; i++ {
		copy(states.RawRowView(fresh[i])[m.Data.Dim():], whole[i*near.Dim+m.Data.Dim():])
	}
	return states, err
}

// rowsOf returns, by their cloud.Key, the rows at which some points were observed. Counts repeat, so a point may have several.
func rowsOf(points, observed *mat.Dense) map[string][]int {
	rows, firsts := map[string][]int{}, map[float64]bool{} // the first feature rules out most rows without a key
	for i := range points.RawMatrix().Rows {
		rows[cloud.Key(points.RawRowView(i))], firsts[points.At(i, 0)] = nil, true
	}
	for row := range observed.RawMatrix().Rows {
		if point := observed.RawRowView(row); firsts[point[0]] {
			if same, wanted := rows[cloud.Key(point)]; wanted {
				rows[cloud.Key(point)] = append(same, row)
			}
		}
	}
	return rows
}

// Measure returns the true features of a snapshot as the model's measurement error would show them, or nil if it has none. An error that
// the family gives is taken at the nearest of the model's own states.
func (m *Model) Measure(ctx context.Context, s datasets.Snapshot, rng *rand.Rand) (*mat.Dense, error) {
	const mostStates = 4096
	seen, dim := m.ReferenceUnder(s.Condition).at(s.Inputs).Observation, m.Data.Dim()
	absent := m.Data.AbsentIn(s)
	if !isNoisy(m.ObservationNoise) {
		return nil, nil
	} else if !seen.Errs() {
		return absent.Held(cloud.WithErrors(s.Points, m.ObservationNoise, rng)), nil
	}
	var clouds []*mat.Dense
	for _, own := range m.states.Thin(mostStates, rng).Snapshots {
		clouds = append(clouds, own.Points)
	}
	known := cloud.Stack(clouds...)
	states, err := cloud.Interpolate(ctx, cloud.Leading(known, dim), known, s.Points, survey.GuessSigma(m.Data, true), 1)
	if err != nil {
		return nil, err
	}
	measured, normals := mat.DenseCopyOf(s.Points), make([]float64, s.Len()*m.states.Dim())
	for i := range normals {
		normals[i] = rng.NormFloat64()
	}
	err = seen.AddErrors(cloud.Flat(measured), cloud.Flat(states), normals, m.ObservationNoise, dim, s.Time)
	return absent.Held(measured), err
}

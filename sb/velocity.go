package sb

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Velocity returns the drift of the bridge at each particle of a snapshot: the reference's, and the pull towards the next
// snapshot. At the last snapshot it is the mean velocity with which a particle arrives. A condition's only snapshot has no
// bridge, and so gets the reference's drift.
func (m *Model) Velocity(ctx context.Context, snapshot int) (*mat.Dense, error) {
	if err := m.checkSnapshot(snapshot); err != nil {
		return nil, err
	}
	other := snapshot + 1
	if !m.Data.HasNext(snapshot) {
		other = snapshot - 1
	}
	interval, ok := m.interval(min(snapshot, other))
	if !ok {
		return m.ReferenceDrift(snapshot)
	}
	if isSmooth(m.bridges[interval]) {
		return m.Field(ctx, FlowVelocity, m.Data.Snapshots[snapshot])
	}
	p, s, step := m.problems[interval], m.states.Snapshots[snapshot], 0
	if other < snapshot {
		step = p.Steps - 1
	}
	partners, err := m.average(ctx, snapshot, other, cloud.Rows(m.states.Snapshots[other].Points, m.support[other]))
	if err != nil {
		return nil, err
	}
	if p.Reference.Drift == nil { // a Brownian bridge runs straight on average
		partners.Sub(partners, s.Points)
		partners.Scale(1/(m.states.Snapshots[other].Time-s.Time), partners)
		return partners, nil
	}
	// The mean of two antithetic paths to the mean partner has no noise.
	dim, times := m.states.Dim(), p.Grid()
	velocity := mat.NewDense(s.Len(), dim, nil)
	for lo := 0; lo < s.Len(); lo += batchPaths {
		rows := make([]int, 2*min(batchPaths, s.Len()-lo))
		for i := range rows {
			rows[i] = lo + i/2
		}
		starts, ends := cloud.Rows(s.Points, rows), cloud.Rows(partners, rows)
		if other < snapshot {
			starts, ends = ends, starts
		}
		paths, err := p.Reference.Pin(ctx, starts, ends, times, Noise{Seed: m.Seed, Paired: true})
		if err != nil {
			return nil, err
		}
		for i, row := range rows {
			v := velocity.RawRowView(row)
			for j := range v {
				v[j] += (paths.At(i, step+1)[j] - paths.At(i, step)[j]) / (2 * (times[step+1] - times[step]))
			}
		}
	}
	return velocity, nil
}

// ReferenceDrift returns the drift of the fitted law at each particle of a snapshot. For Brownian motion it is zero.
func (m *Model) ReferenceDrift(snapshot int) (*mat.Dense, error) {
	if err := m.checkSnapshot(snapshot); err != nil {
		return nil, err
	}
	return m.lawDrift(m.states.Snapshots[snapshot])
}

// ReferenceDriftAt is ReferenceDrift for some particles.
func (m *Model) ReferenceDriftAt(snapshot int, particles []int) (*mat.Dense, error) {
	if err := m.checkParticles(snapshot, particles); err != nil {
		return nil, err
	}
	s := m.states.Snapshots[snapshot]
	return m.lawDrift(s.With(cloud.Rows(s.Points, particles)))
}

func (m *Model) lawDrift(s datasets.Snapshot) (*mat.Dense, error) {
	drift := make([]float64, s.Len()*m.states.Dim())
	if field := m.ReferenceUnder(s.Condition).Drift; field != nil {
		if err := field.Eval(drift, cloud.Flat(s.Points), slices.Repeat([]float64{s.Time}, s.Len())); err != nil {
			return nil, err
		}
	}
	if !vec.Finite(drift) {
		return nil, fmt.Errorf("the fitted drift is not finite at a point of time %g; check the equations for a division by zero",
			s.Time)
	}
	return mat.NewDense(s.Len(), m.states.Dim(), drift), nil
}

func (m *Model) checkSnapshot(snapshot int) error {
	if snapshot < 0 || snapshot >= len(m.Data.Snapshots) {
		return fmt.Errorf("the snapshots are numbered 0 to %d, not %d", len(m.Data.Snapshots)-1, snapshot)
	}
	return nil
}

// checkParticles wants one or more of a snapshot.
func (m *Model) checkParticles(snapshot int, particles []int) error {
	if err := m.checkSnapshot(snapshot); err != nil {
		return err
	}
	if count := m.Data.Snapshots[snapshot].Len(); len(particles) == 0 || slices.Min(particles) < 0 || slices.Max(particles) >= count {
		return fmt.Errorf("the particles of snapshot %d are numbered 0 to %d", snapshot, count-1)
	}
	return nil
}

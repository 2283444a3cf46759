package sb

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Coupling returns the joint law of the two ends of a bridge, also called its transport plan. Entry (i, j) is the
// share of all paths that go from particle i of From to particle j of To, so the entries add up to one.
//
// It is exact for an [Averager], such as a bridge of the coupling solver. For any other it is counted from drawn
// paths, 16 to 128 for each particle, each of which goes to the particle nearest its end.
func (p Problem) Coupling(ctx context.Context, solved Bridge) (plan *mat.Dense, err error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	if solved == nil {
		return nil, errors.New("a coupling needs the bridge that a solver returned for the problem")
	}
	if plan, err = p.transitions(ctx, solved); err != nil {
		return nil, err
	}
	masses, err := p.sourceWeights(ctx, solved)
	if err != nil {
		return nil, err
	}
	if masses == nil {
		masses = slices.Repeat([]float64{1}, p.From.Len())
	}
	total := vec.Sum(masses)
	for i, mass := range masses {
		vec.Affine(plan.RawRowView(i), plan.RawRowView(i), mass/total, 0)
	}
	return plan, nil
}

// transitions returns the probability that a path from each particle of From ends at each particle of To.
func (p Problem) transitions(ctx context.Context, solved Bridge) (*mat.Dense, error) {
	// That is the mean of the indicator of the target particle.
	indicators := mat.DenseCopyOf(mat.NewDiagDense(p.To.Len(), slices.Repeat([]float64{1}, p.To.Len())))
	if exact, ok := solved.(Averager); ok {
		return exact.Average(ctx, p.From.Points, indicators, false)
	}
	return p.averageDraws(ctx, solved, indicators, false, noiseFor(p.Seed, forMeans))
}

// Coupling is the transport plan between two adjacent snapshots of a model.
type Coupling struct {
	// From and To give the particle of each row and of each column of Mass, by its place in its snapshot. They increase,
	// and list every particle except those of weight zero and those beyond Options.MaxPoints.
	From, To []int
	// Mass is the share of all trajectories that pass through both particles. Its entries add up to one.
	Mass *mat.Dense
}

// Coupling returns the plan from a snapshot to the next. [Problem.Coupling] says when it is exact.
func (m *Model) Coupling(ctx context.Context, snapshot int) (*Coupling, error) {
	interval, ok := m.interval(snapshot)
	if !ok {
		return nil, fmt.Errorf("a coupling starts at one of the snapshots 0 to %d that have a next one, not %d", len(m.Data.Snapshots)-2, snapshot)
	}
	plan, err := m.problems[interval].Coupling(ctx, m.bridges[interval])
	if err != nil {
		return nil, err
	}
	// The bridge has the particles in the order of the support.
	from, rows := sortedWithPlaces(m.support[snapshot])
	to, columns := sortedWithPlaces(m.support[snapshot+1])
	mass := mat.NewDense(len(from), len(to), nil)
	for i, row := range rows {
		for j, column := range columns {
			mass.Set(i, j, plan.At(row, column))
		}
	}
	relatives, err := m.findRelatives(ctx)
	if err != nil {
		return nil, err
	}
	coupling := &Coupling{From: from, To: to, Mass: mass}
	relatives.mixCoupling(m, snapshot, coupling)
	return coupling, nil
}

// sortedWithPlaces returns the values in increasing order, and the place that each had before.
func sortedWithPlaces(values []int) (sorted, places []int) {
	return slices.Sorted(slices.Values(values)), cloud.Order(values)
}

package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Averager is a Bridge that can take a mean over its paths without drawing them.
type Averager interface {
	Bridge
	// Average returns, for each point at the source snapshot's time, the mean of the rows of values over the particles of the
	// target snapshot at which its paths end. Backward, the two snapshots change places.
	Average(ctx context.Context, points, values *mat.Dense, backward bool) (*mat.Dense, error)
}

// Expect takes a row of values for each particle of the snapshot numbered at. For each particle of the snapshots from there
// to the one numbered until, earlier or later, it returns the mean of those values over the trajectories through that particle.
// With a column of zeros and ones for each label, these are probabilities of fates or of ancestors. Other snapshots get nil.
func (m *Model) Expect(ctx context.Context, at int, values *mat.Dense, until int) (means []*mat.Dense, err error) {
	snapshots := m.Data.Snapshots
	if min(at, until) < 0 || max(at, until) >= len(snapshots) || values == nil || values.RawMatrix().Rows != snapshots[at].Len() {
		return nil, fmt.Errorf("expectations need two snapshots among 0 to %d, and a row of values for each particle of the first",
			len(snapshots)-1)
	}
	if snapshots[at].Condition != snapshots[until].Condition {
		return nil, fmt.Errorf("no trajectory joins the snapshots %d and %d, for they are of different conditions", at, until)
	}
	relatives, err := m.findRelatives(ctx)
	if err != nil {
		return nil, err
	}
	means = make([]*mat.Dense, len(snapshots))
	means[at] = values
	step := cmp.Compare(until, at)
	for known := at; known != until && err == nil; known += step {
		interval, _ := m.interval(min(known, known+step))
		if tracer, ok := m.bridges[interval].(Tracer); ok {
			means[known+step], err = m.averageTraces(ctx, tracer, known+step, at, values)
		} else {
			means[known+step], err = m.average(ctx, known+step, known, cloud.Rows(means[known], m.support[known]))
		}
		if err == nil {
			relatives.mixMeans(m, means, known+step, at)
		}
	}
	return means, err
}

// ExpectAt takes one step of Expect for some particles of a snapshot, without regard to their clones. It needs only the means at the
// Support of that snapshot, and at that of the neighbour towards which the trajectories are followed, each in the order of its Support.
func (m *Model) ExpectAt(ctx context.Context, snapshot int, particles []int, own *mat.Dense, neighbour int, next *mat.Dense) (*mat.Dense, error) {
	interval, ok := m.interval(min(snapshot, neighbour))
	if !ok || max(snapshot, neighbour)-min(snapshot, neighbour) != 1 || own == nil || next == nil ||
		own.RawMatrix().Rows != len(m.support[snapshot]) || next.RawMatrix().Rows != len(m.support[neighbour]) {
		return nil, errors.New("a step of an expectation needs two adjacent snapshots, and a row of means for each particle of their supports")
	}
	if err := m.checkParticles(snapshot, particles); err != nil {
		return nil, err
	}
	all := m.states.Snapshots[snapshot]
	points := cloud.Rows(all.Points, particles)
	_, traces := m.bridges[interval].(Tracer)
	if exact, ok := m.bridges[interval].(Averager); ok && !traces {
		return exact.Average(ctx, points, next, neighbour < snapshot)
	}
	return cloud.Interpolate(ctx, cloud.Rows(all.Points, m.support[snapshot]), own, points, m.reference.Sigma, neighbours)
}

// average carries values on the support of the snapshot numbered to back to all the particles of its neighbour, from.
func (m *Model) average(ctx context.Context, from, to int, values *mat.Dense) (*mat.Dense, error) {
	interval, _ := m.interval(min(from, to))
	backward, points := to < from, m.states.Snapshots[from].Points
	if exact, ok := m.bridges[interval].(Averager); ok {
		return exact.Average(ctx, points, values, backward)
	}
	means, err := m.problems[interval].averageDraws(ctx, m.bridges[interval], values, backward, noiseFor(m.Seed, forMeans))
	if err != nil {
		return nil, err
	}
	return m.extend(ctx, from, means)
}

// neighbours is how many particles of a support stand in for one outside it.
const neighbours = 5

// extend takes a row for each particle of a snapshot's support, and gives any other the mean of its nearest neighbours within it.
func (m *Model) extend(ctx context.Context, snapshot int, means *mat.Dense) (*mat.Dense, error) {
	points := m.states.Snapshots[snapshot].Points
	all, err := cloud.Interpolate(ctx, cloud.Rows(points, m.support[snapshot]), means, points, m.reference.Sigma, neighbours)
	for i, row := range m.support[snapshot] {
		all.SetRow(row, means.RawRowView(i))
	}
	return all, err
}

// averageTraces carries values on the snapshot numbered to back to the one numbered from, along whole trajectories. Means over one
// bridge after another would forget where each trajectory came from.
func (m *Model) averageTraces(ctx context.Context, tracer Tracer, from, to int, values *mat.Dense) (*mat.Dense, error) {
	source, target := m.states.Snapshots[from], m.states.Snapshots[to]
	means, err := meanAtEnds(ctx, cloud.Rows(source.Points, m.support[from]), cloud.Rows(target.Points, m.support[to]), cloud.Rows(values, m.support[to]),
		m.reference.Sigma, noiseFor(m.Seed, forMeans), func(starts *mat.Dense, noise Noise) (*mat.Dense, error) {
			paths, err := traceChecked(ctx, tracer, starts, source.Time, []float64{target.Time}, noise)
			if err != nil {
				return nil, err
			}
			return paths.First(), nil
		})
	if err != nil {
		return nil, err
	}
	return m.extend(ctx, from, means)
}

// averageDraws is Averager.Average for any bridge, at the problem's own particles.
func (p Problem) averageDraws(ctx context.Context, bridge Bridge, values *mat.Dense, backward bool, noise Noise) (*mat.Dense, error) {
	from, to, end := p.From, p.To, (*Paths).Last
	if backward {
		from, to, end = p.To, p.From, (*Paths).First
	}
	return meanAtEnds(ctx, from.Points, to.Points, values, p.Reference.Sigma, noise, func(starts *mat.Dense, noise Noise) (*mat.Dense, error) {
		request := p.Request(starts, from.Time, backward, noise)
		request.EndsOnly = true
		paths, err := drawChecked(ctx, bridge, request)
		if err != nil {
			return nil, err
		}
		return end(paths), nil
	})
}

// meanAtEnds draws paths from each of the sources, and averages the rows of values that belong to the targets nearest to their ends.
func meanAtEnds(
	ctx context.Context, sources, targets, values *mat.Dense, units []float64, noise Noise, draw func(*mat.Dense, Noise) (ends *mat.Dense, err error),
) (*mat.Dense, error) {
	const enoughPaths, fewestPairs, mostPairs = 16_000, 8, 64
	n := sources.RawMatrix().Rows
	pairs := max(fewestPairs, min(mostPairs, enoughPaths/n))
	means := mat.NewDense(n, values.RawMatrix().Cols, nil)
	starts := cloud.Antithetic(sources, n, n, nil)
	noise.Paired = true
	for pair := range pairs {
		ends, err := draw(starts, noise.Split(pair))
		if err != nil {
			return nil, err
		}
		reached, err := cloud.Interpolate(ctx, targets, values, ends, units, 1)
		if err != nil {
			return nil, err
		}
		for i := range 2 * n {
			vec.AddScaled(means.RawRowView(i/2), means.RawRowView(i/2), 0.5/float64(pairs), reached.RawRowView(i))
		}
	}
	return means, nil
}

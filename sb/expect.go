package sb

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Averager is a Bridge that can take a mean over its paths without drawing them.
type Averager interface {
	Bridge
	// Average returns, for each point at the near snapshot's time, the mean of the rows of values over the particles of the
	// far snapshot at which its paths end. Backward, the two snapshots change places.
	Average(ctx context.Context, points, values *mat.Dense, backward bool) (*mat.Dense, error)
}

// Expect takes a row of values for each particle of the snapshot numbered at. For each particle of the snapshots from there
// to the one numbered until, earlier or later, it returns the mean of those values over the trajectories through that particle.
// With a column of zeros and ones for each label, these are probabilities of fates or of ancestors. Other snapshots get nil.
func (m *Model) Expect(ctx context.Context, at int, values *mat.Dense, until int) (means []*mat.Dense, err error) {
	snapshots := m.Data.Snapshots
	if min(at, until) < 0 || max(at, until) >= len(snapshots) || values == nil || values.RawMatrix().Rows != snapshots[at].Len() {
		return nil, fmt.Errorf("expectations need two snapshots among 0 to %d, and a row of values for each particle of the first", len(snapshots)-1)
	}
	means = make([]*mat.Dense, len(snapshots))
	means[at] = values
	for far := at; far != until && err == nil; {
		near := far - 1
		if until > at {
			near = far + 1
		}
		means[near], err = m.average(ctx, near, far, cloud.Rows(means[far], m.support[far]))
		far = near
	}
	return means, err
}

// average carries values on the support of one snapshot to all the particles of its neighbour. A bridge that is no Averager
// draws paths from the support, each of which counts for the particle nearest its end; other particles take the mean of their neighbours.
func (m *Model) average(ctx context.Context, near, far int, values *mat.Dense) (*mat.Dense, error) {
	const enoughPaths, fewestPairs, mostPairs, neighbours = 16_000, 8, 64, 5
	p, bridge, backward, s := m.problems[min(near, far)], m.bridges[min(near, far)], far < near, m.Data.Snapshots[near]
	if exact, ok := bridge.(Averager); ok {
		return exact.Average(ctx, s.Points, values, backward)
	}
	starts, ends, end := p.From.Points, p.To.Points, (*Paths).Last
	if backward {
		starts, ends, end = ends, starts, (*Paths).First
	}
	n := len(m.support[near])
	pairs, means := max(fewestPairs, min(mostPairs, enoughPaths/n)), mat.NewDense(n, values.RawMatrix().Cols, nil)
	twins := cloud.Twins(starts, n, n, nil)
	for pair := range pairs {
		noise := noiseFor(m.Seed, forMeans).Split(pair)
		noise.Paired = true
		request := p.Request(twins, s.Time, backward, noise)
		request.EndsOnly = true
		paths, err := drawChecked(ctx, bridge, request)
		if err != nil {
			return nil, err
		}
		reached, err := cloud.Interpolate(ctx, ends, values, end(paths), m.Sigma, 1)
		if err != nil {
			return nil, err
		}
		for i := range 2 * n {
			vec.AddScaled(means.RawRowView(i/2), means.RawRowView(i/2), 0.5/float64(pairs), reached.RawRowView(i))
		}
	}
	all, err := cloud.Interpolate(ctx, starts, means, s.Points, m.Sigma, neighbours)
	for i, row := range m.support[near] {
		all.SetRow(row, means.RawRowView(i))
	}
	return all, err
}

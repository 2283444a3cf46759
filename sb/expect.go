package sb

import (
	"cmp"
	"context"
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
	means = make([]*mat.Dense, len(snapshots))
	means[at] = values
	step := cmp.Compare(until, at)
	for known := at; known != until && err == nil; known += step {
		means[known+step], err = m.average(ctx, known+step, known, cloud.Rows(means[known], m.support[known]))
	}
	return means, err
}

// average carries values on the support of the snapshot numbered to back to all the particles of its neighbour, from.
// Unless the bridge is an Averager, a particle outside the support takes the mean of its nearest neighbours within it.
func (m *Model) average(ctx context.Context, from, to int, values *mat.Dense) (*mat.Dense, error) {
	const neighbours = 5
	interval, _ := m.interval(min(from, to))
	backward, points := to < from, m.states.Snapshots[from].Points
	if exact, ok := m.bridges[interval].(Averager); ok {
		return exact.Average(ctx, points, values, backward)
	}
	means, err := m.problems[interval].averageDraws(ctx, m.bridges[interval], values, backward, noiseFor(m.Seed, forMeans))
	if err != nil {
		return nil, err
	}
	all, err := cloud.Interpolate(ctx, cloud.Rows(points, m.support[from]), means, points, m.reference.Sigma, neighbours)
	for i, row := range m.support[from] {
		all.SetRow(row, means.RawRowView(i))
	}
	return all, err
}

// averageDraws is Averager.Average for any bridge, at the problem's own particles. It draws paths from each, and
// counts a path for the particle nearest to its end.
func (p Problem) averageDraws(ctx context.Context, bridge Bridge, values *mat.Dense, backward bool, noise Noise) (*mat.Dense, error) {
	const enoughPaths, fewestPairs, mostPairs = 16_000, 8, 64
	from, to, end := p.From, p.To, (*Paths).Last
	if backward {
		from, to, end = p.To, p.From, (*Paths).First
	}
	n := from.Len()
	pairs := max(fewestPairs, min(mostPairs, enoughPaths/n))
	means := mat.NewDense(n, values.RawMatrix().Cols, nil)
	starts := cloud.Antithetic(from.Points, n, n, nil)
	noise.Paired = true
	for pair := range pairs {
		request := p.Request(starts, from.Time, backward, noise.Split(pair))
		request.EndsOnly = true
		paths, err := drawChecked(ctx, bridge, request)
		if err != nil {
			return nil, err
		}
		reached, err := cloud.Interpolate(ctx, to.Points, values, end(paths), p.Reference.Sigma, 1)
		if err != nil {
			return nil, err
		}
		for i := range 2 * n {
			vec.AddScaled(means.RawRowView(i/2), means.RawRowView(i/2), 0.5/float64(pairs), reached.RawRowView(i))
		}
	}
	return means, nil
}

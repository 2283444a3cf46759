package sbtest

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
)

// The problems have two features, and this many steps.
const steps = 40

// normalCloud returns Gaussian points whose own means and spreads are exactly those given, and whose features are uncorrelated.
func normalCloud(time float64, n int, mean, spread [2]float64) datasets.Snapshot {
	rng := rand.New(rand.NewPCG(uint64(n), math.Float64bits(time)))
	points, columns := mat.NewDense(n, 2, nil), [2][]float64{}
	for j := range columns {
		column := make([]float64, n)
		for i := range column {
			column[i] = rng.NormFloat64()
		}
		if j == 1 {
			_, slope := stat.LinearRegression(columns[0], column, nil, false)
			for i := range column {
				column[i] -= slope * columns[0][i]
			}
		}
		centre, size := stat.PopMeanStdDev(column, nil)
		for i, v := range column {
			points.Set(i, j, mean[j]+spread[j]*(v-centre)/size)
		}
		columns[j] = column
	}
	return datasets.Snapshot{Time: time, Points: points}
}

func (t *trial) solve(p sb.Problem, previous sb.Bridge) (sb.Bridge, error) {
	b, err := t.solver.Solve(t.ctx, p, previous)
	if err != nil {
		return nil, fmt.Errorf("solving: %w", err)
	}
	if b == nil {
		return nil, errors.New("solving returned neither a bridge nor an error")
	}
	if cost := b.Report().Cost; math.IsNaN(cost) || math.IsInf(cost, 0) {
		t.failf("the reported cost is %g", cost)
	}
	return b, nil
}

// direction is a batch of paths, and the way in which they were drawn.
type direction struct {
	*sb.Paths
	name string
}

// draw checks the shape of the paths, and that they pass through their points.
func (t *trial) draw(b sb.Bridge, r sb.Request) (direction, error) {
	name, own := "forward", 0
	if r.Backward {
		name, own = "backward", len(r.Times)-1
	}
	paths, err := b.Draw(t.ctx, r)
	switch n, dim := r.Points.Dims(); {
	case err != nil:
		return direction{}, fmt.Errorf("drawing %s: %w", name, err)
	case paths == nil || paths.Dim != dim || !slices.Equal(paths.Times, r.Times) || len(paths.Values) != n*dim*len(r.Times):
		return direction{}, fmt.Errorf("drawing %s did not give one path for each point, on the request's times", name)
	case !mat.EqualApprox(paths.Cloud(own), r.Points, 1e-9):
		t.failf("%s paths do not pass through their points", name)
	}
	return direction{paths, name}, nil
}

// bothWays solves a problem, and draws a few thousand paths from each snapshot.
func (t *trial) bothWays(p sb.Problem) (both []direction, err error) {
	b, err := t.solve(p, nil)
	if err != nil {
		return nil, err
	}
	for i, s := range []datasets.Snapshot{p.From, p.To} {
		noise := sb.Noise{Seed: uint64(i)}
		paths, err := t.draw(b, p.Request(cloud.Antithetic(s.Points, 1500, 1500, noise.Rand()), s.Time, i == 1, noise))
		if err != nil {
			return nil, err
		}
		both = append(both, paths)
	}
	return both, nil
}

func (d direction) feature(k, j int) []float64 { return mat.Col(nil, j, d.Cloud(k)) }

func (t *trial) near(d direction, what string, got, want, tolerance float64) {
	if !(math.Abs(got-want) <= tolerance) {
		t.failf("%s paths: %s is %.3f, want %.3f ± %.3f", d.name, what, got, want, tolerance)
	}
}

// moments checks the mean and variance of a feature at step k, to within a share of its spread and variance.
func (t *trial) moments(d direction, k, j int, mean, variance, share float64) {
	gotMean, gotVariance := stat.PopMeanVariance(d.feature(k, j), nil)
	where := fmt.Sprintf("feature %d at time %.3g", j+1, d.Times[k])
	t.near(d, "the mean of "+where, gotMean, mean, share*math.Sqrt(variance))
	t.near(d, "the variance of "+where, gotVariance, variance, share*variance)
}

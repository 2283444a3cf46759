package sb

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
)

// drawAll draws, in each interval, antithetic paths forward from the near snapshot and backward from
// the far one. The process is Markov, so these are the pieces of whole trajectories through the observations.
func (f *fit) drawAll(ctx context.Context, r *round) ([][]*Paths, error) {
	if f.WholeTrajectories {
		return f.drawWhole(ctx, r)
	}
	const least, most, enoughSteps, enoughValues = 48, 512, 1 << 16, 1 << 20
	paths := make([][]*Paths, len(r.bridges))
	for i := range paths {
		paths[i] = make([]*Paths, 2)
	}
	f.begin(Drawing, 2*len(paths))
	return paths, parallel.For(ctx, 2*len(paths), func(job int) (err error) {
		p, err := f.unweighted(ctx, r, job/2)
		if err != nil {
			return err
		}
		from, backward := p.From, job%2 == 1
		if backward {
			from = p.To
		}
		floor := min(least, max(4, 8*least/len(paths)))
		points := cloud.Twins(from.Points, floor, max(floor, min(most, enoughSteps/p.Steps, enoughValues/(p.Steps*f.data.Dim()))), f.noise(forPoints).Split(job).Rand())
		noise := f.noise(forPaths).Split(job)
		noise.Paired = true
		paths[job/2][job%2], err = draw(ctx, r.bridges[job/2], p.Request(points, from.Time, backward, noise))
		f.meter.set(job, 1)
		return err
	})
}

// drawWhole draws one trajectory through each observation, and returns each interval's pieces as one batch. In each
// direction the cloud grows as it goes: every snapshot adds its particles to those that arrive there.
func (f *fit) drawWhole(ctx context.Context, r *round) ([][]*Paths, error) {
	pieces, dim := make([][]*Paths, len(r.problems)), f.data.Dim()
	for i, p := range r.problems {
		pieces[i] = []*Paths{NewPaths(0, dim, p.Grid())}
	}
	f.begin(Drawing, 2*len(pieces))
	for direction, backward := range []bool{false, true} {
		var arrived []float64
		for step := range pieces {
			i, from := step, r.problems[step].From
			if backward {
				i = len(pieces) - 1 - step
				from = r.problems[i].To
			}
			points, job := slices.Concat(arrived, cloud.Flat(from.Points)), 2*i+direction
			leg, err := draw(ctx, r.bridges[i], r.problems[i].Request(mat.NewDense(len(points)/dim, dim, points), from.Time, backward, f.noise(forPaths).Split(job)))
			if err != nil {
				return nil, err
			}
			if arrived = cloud.Flat(leg.Last()); backward {
				arrived = cloud.Flat(leg.First())
			}
			pieces[i][0].Values = append(pieces[i][0].Values, leg.Values...)
			f.meter.set(job, 1)
		}
	}
	return pieces, nil
}

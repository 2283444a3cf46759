package sb

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/cloud"
	"github.com/sbirr/sbirr/internal/parallel"
	"github.com/sbirr/sbirr/internal/vec"
	"github.com/sbirr/sbirr/train"
)

// problems cuts snapshots into one problem for each adjacent pair.
func problems(snapshots []datasets.Snapshot, reference Reference, steps []int, seed uint64) []Problem {
	out := make([]Problem, len(steps))
	for i := range out {
		out[i] = Problem{From: snapshots[i], To: snapshots[i+1], Reference: reference, Steps: steps[i], Seed: Noise{Seed: seed}.Split(forSolver).Split(i).Seed}
	}
	return out
}

func (f *fit) begin(stage Stage, parts int) {
	f.meter.begin(Progress{Round: len(f.history.objective) + 1, Rounds: f.Rounds, Stage: stage}, parts)
}

// solve is the first projection, for the reference with the given parameters. Without any, that is
// Brownian motion, or the family's one drift if it has nothing to fit.
func (f *fit) solve(ctx context.Context, params autodiff.Params, sigma []float64, previous *round) (r *round, err error) {
	r = &round{params: params, reference: Reference{Sigma: sigma}, bridges: make([]Bridge, len(f.steps))}
	if families.Free(f.start) == 0 {
		r.reference.Drift = f.field
	} else if params != nil {
		if r.reference.Drift, err = f.field.With(params); err != nil {
			return nil, err
		}
	}
	r.problems = problems(f.data.Snapshots, r.reference, f.steps, f.Seed)
	f.begin(Solving, len(r.problems))
	err = parallel.For(ctx, len(r.problems), func(i int) (err error) {
		var warm Bridge
		if previous != nil {
			warm = previous.bridges[i]
		}
		problem := r.problems[i]
		problem.Progress = func(share float64) { f.meter.set(i, share) }
		r.bridges[i], err = f.solver.Solve(ctx, problem, warm)
		if err == nil && (r.bridges[i] == nil || !vec.Finite([]float64{r.bridges[i].Report().Cost})) {
			err = fmt.Errorf("the %s solver found no bridge with a finite cost from time %g to %g", f.solver.Name(), problem.From.Time, problem.To.Time)
		}
		f.meter.set(i, 1)
		return err
	})
	if err != nil {
		return nil, err
	}
	// The objective is the costs, with densities taken in units of the spreads, plus the family's
	// penalty in the same unit: Speed is in proportion to σ, so any feature gives the factor.
	r.objective = params.Penalty() * f.domain.Span / 2 * math.Pow(f.domain.Speed[0]/sigma[0], 2)
	for _, b := range r.bridges {
		r.objective += b.Report().Cost
		for _, spread := range f.domain.Spread {
			r.objective -= math.Log(spread)
		}
	}
	return r, nil
}

// drawAll draws, in each interval, antithetic paths forward from the near snapshot and backward from
// the far one. The process is Markov, so these are the pieces of whole trajectories through the observations.
func (f *fit) drawAll(ctx context.Context, r *round) ([][]*Paths, error) {
	const least, most, enoughSteps = 48, 512, 1 << 16
	paths := make([][]*Paths, len(r.bridges))
	for i := range paths {
		paths[i] = make([]*Paths, 2)
	}
	f.begin(Drawing, 2*len(paths))
	return paths, parallel.For(ctx, 2*len(paths), func(job int) (err error) {
		p, backward := r.problems[job/2], job%2 == 1
		from := p.From
		if backward {
			from = p.To
		}
		floor := min(least, max(4, 8*least/len(paths)))
		points := cloud.Twins(from.Points, floor, max(floor, min(most, enoughSteps/p.Steps)), f.noise(forPoints).Split(job).Rand())
		noise := f.noise(forPaths).Split(job)
		noise.Paired = true
		paths[job/2][job%2], err = draw(ctx, r.bridges[job/2], p.Request(points, from.Time, backward, noise))
		f.meter.set(job, 1)
		return err
	})
}

// project is the second projection: it fits the family to the steps of the trajectories.
func (f *fit) project(ctx context.Context, r *round, trajectories [][]*Paths) (autodiff.Params, error) {
	params := f.params.Clone()
	if r.params != nil {
		params = r.params.Clone()
	}
	unexplained, err := f.unexplained(ctx, r, trajectories)
	if err != nil {
		return nil, err
	}
	for i, p := range params {
		params[i].Ridge = f.start[i].Ridge * unexplained
		// A positive parameter that an early round drove to nothing has no gradient left to come back by.
		for j := 0; j < len(p.Value) && p.Positive && !p.Fixed; j++ {
			p.Value[j] = max(p.Value[j], 1e-3*f.start[i].Value[j])
		}
	}
	opts := f.Train
	opts.Seed = f.noise(forTraining).Seed
	opts.Hooks = append(slices.Clip(opts.Hooks), train.Hook{Step: func(s *train.State) error {
		f.meter.set(0, float64(s.Step)/float64(s.Steps))
		return nil
	}})
	f.begin(Fitting, 1)
	return families.Fit(ctx, f.Family, params, f.domain, stepsOf(slices.Concat(trajectories...)), opts)
}

// unexplained returns the mean square of the velocity that the reference fails to give the trajectories
// over a whole interval, in units of Domain.Speed. Penalties are scaled by it, as a ridge is by the noise of
// a regression: they keep a flexible family smooth while it explains little, and fade as it explains more.
func (f *fit) unexplained(ctx context.Context, r *round, trajectories [][]*Paths) (float64, error) {
	if !slices.ContainsFunc(f.start, func(p autodiff.Param) bool { return p.Ridge > 0 }) {
		return 0, nil
	}
	batches := slices.Concat(trajectories...)
	shares := make([]float64, len(batches))
	err := parallel.For(ctx, len(batches), func(b int) error {
		p, steps := batches[b], len(batches[b].Times)-1
		span, drift := p.Times[steps]-p.Times[0], make([]float64, steps*p.Dim)
		for i := range p.Len() {
			if r.reference.Drift != nil {
				if err := r.reference.Drift.Eval(drift, p.Path(i)[:len(drift)], p.Times[:steps]); err != nil {
					return err
				}
			}
			for j, speed := range f.domain.Speed {
				miss := (p.At(i, steps)[j] - p.At(i, 0)[j]) / span
				for k := range steps {
					miss -= drift[k*p.Dim+j] / float64(steps)
				}
				shares[b] += span / f.domain.Span * miss * miss / (speed * speed) / float64(2*p.Len()*p.Dim)
			}
		}
		return nil
	})
	return vec.Sum(shares), err
}

// stepsOf lists the steps of batches of paths. Each batch weighs as much as the time that it spans.
func stepsOf(batches []*Paths) families.Steps {
	rows, dim := 0, batches[0].Dim
	for _, p := range batches {
		rows += p.Len() * (len(p.Times) - 1)
	}
	room := func(cols int) []float64 { return make([]float64, 0, rows*cols) }
	s := families.Steps{Points: room(dim), Times: room(1), Velocities: room(dim), Weights: room(1)}
	for _, p := range batches {
		steps := len(p.Times) - 1
		h := (p.Times[steps] - p.Times[0]) / float64(steps)
		weights := slices.Repeat([]float64{h / float64(p.Len())}, steps)
		for i := range p.Len() {
			path, at := p.Path(i), len(s.Velocities)
			s.Points, s.Velocities = append(s.Points, path[:steps*dim]...), s.Velocities[:at+steps*dim]
			s.Times, s.Weights = append(s.Times, p.Times[:steps]...), append(s.Weights, weights...)
			vec.Sub.Apply(s.Velocities[at:], path[dim:], path)
			vec.Affine(s.Velocities[at:], s.Velocities[at:], 1/h, 0)
		}
	}
	vec.Affine(s.Weights, s.Weights, float64(rows)/vec.Sum(s.Weights), 0)
	return s
}

// advance solves the next round. It tries a reference beyond the one just fitted, where the rounds so
// far seem to be heading, and falls back on the fitted one unless that lowers the objective.
func (f *fit) advance(ctx context.Context, current *round, trajectories [][]*Paths) (*round, error) {
	sigma, err := f.nextSigma(ctx, current, trajectories)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(sigma, current.reference.Sigma) {
		f.anderson.forget()
	} else if beyond := f.anderson.extrapolate(current.params, f.params); beyond != nil {
		next, err := f.solve(ctx, beyond, sigma, current)
		if err != nil && !errors.Is(err, ErrBlowUp) {
			return nil, err
		}
		if err == nil && next.objective < current.objective {
			f.anderson.succeeded()
			return next, nil
		}
		f.anderson.failed()
	}
	return f.solve(ctx, f.params, sigma, current)
}

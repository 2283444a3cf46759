package sb

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// fitted is a result of the second projection.
type fitted struct {
	params   autodiff.Params // nil for Brownian motion
	training []LossCurve
	course   course
}

// fitReference is the second projection, and the loop's only call of a family's fitting. It finds the parameters
// under which the steps of the trajectories are likeliest.
func (r *refinement) fitReference(ctx context.Context, solved *round, trajectories [][]*Paths) (next fitted, err error) {
	if !r.law.HasFreeParams() {
		return fitted{params: r.law.Start}, nil
	}
	var residual residual
	if r.law.Penalised() {
		if residual, err = residualOf(ctx, r.law.Domain, solved.problems, trajectories); err != nil {
			return next, err
		}
	}
	gaps := gapsOf(solved.problems, trajectories)
	steps := stepsOf(slices.Concat(trajectories...))
	steps.Gaps, steps.Conditions = gaps, r.conditionsOf(solved.problems, trajectories)
	if err := r.addLinks(ctx, solved, &steps); err != nil {
		return next, err
	}
	next.course = r.courseAfter(solved, residual.misfit)
	if next.course.Unsuited {
		residual.unexplained *= tuned.UnsuitedPenalty
	} else if solved.course.Earlier != nil {
		if err := r.law.AddMomentum(ctx, steps, solved.params, solved.course.Earlier); err != nil {
			return next, err
		}
	}
	params := r.law.ReadyToFit(solved.params, residual.unexplained)
	domain := r.law.Domain
	if r.sigma.perFeature {
		domain.Noise = solved.reference.Sigma
	}
	next.params, err = families.Fit(ctx, r.law.Family, params, domain, steps, r.trainOptions(r.begin(Fitting, 1), solved.number+1, &next.training))
	return next, err
}

// trainOptions returns those for a stage of fitting, with its seed and its hooks.
func (s *setup) trainOptions(progress *meter, round int, curves *[]LossCurve) train.Options {
	opts := s.Train
	opts.Seed = noiseFor(s.Seed, forTraining).Seed
	opts.Hooks = append(slices.Clip(opts.Hooks), train.Hook{Step: func(state *train.State) error {
		progress.set(0, float64(state.Step)/float64(state.Steps))
		return nil
	}})
	if s.law.Neural || opts.Optimizer != nil {
		times := s.series.data.DistinctTimes()
		who := Trainee{Round: round, Network: ReferenceNetwork, From: times[0], To: times[len(times)-1]}
		opts.Hooks = append(opts.Hooks, progress.watch(who, curves))
	}
	return opts
}

// conditionsOf returns Steps.Conditions, for the trajectories of each problem.
func (s *setup) conditionsOf(problems []Problem, trajectories [][]*Paths) (places []float64) {
	if !families.ByCondition(s.law.Start) {
		return nil
	}
	for i, p := range problems {
		place := float64(slices.Index(s.law.Domain.Conditions, p.From.Condition))
		for _, batch := range trajectories[i] {
			places = append(places, slices.Repeat([]float64{place}, batch.Len()*(len(batch.Times)-1))...)
		}
	}
	return places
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

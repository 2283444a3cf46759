package sb

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// fitReference is the second projection, and the loop's only call of a family's fitting. It returns the parameters
// under which the steps of the trajectories are likeliest, and the loss curves of any network.
func (r *refinement) fitReference(
	ctx context.Context, solved *round, trajectories [][]*Paths,
) (fitted autodiff.Params, training []LossCurve, err error) {
	if !r.law.hasFreeParams() {
		return r.law.start, nil, nil
	}
	unexplained, err := r.law.unexplained(ctx, solved.reference, trajectories)
	if err != nil {
		return nil, nil, err
	}
	params := r.law.orStart(solved.params).Clone()
	for i, p := range params {
		start := r.law.start[i]
		params[i].Ridge = start.Ridge * unexplained
		// A positive parameter that an early round drove to zero has no gradient left to bring it back.
		for j := 0; j < len(p.Value) && p.Positive && !p.Fixed; j++ {
			p.Value[j] = max(p.Value[j], 1e-3*start.Value[j])
		}
	}
	domain := r.law.domain
	if r.sigma.perFeature {
		domain.Noise = solved.reference.Sigma
	}

	progress := r.begin(Fitting, 1)
	opts := r.Train
	opts.Seed = noiseFor(r.Seed, forTraining).Seed
	opts.Hooks = append(slices.Clip(opts.Hooks), train.Hook{Step: func(s *train.State) error {
		progress.set(0, float64(s.Step)/float64(s.Steps))
		return nil
	}})
	if opts.Optimizer != nil || families.Neural(r.Family, params) {
		times := r.series.data.Times()
		who := Trainee{Round: solved.number + 1, Network: ReferenceNetwork, From: times[0], To: times[len(times)-1]}
		opts.Hooks = append(opts.Hooks, progress.watch(who, &training))
	}
	fitted, err = families.Fit(ctx, r.law.family, params, domain, stepsOf(slices.Concat(trajectories...)), opts)
	return fitted, training, err
}

// unexplained returns the mean square of the velocity that the reference fails to give the trajectories
// over a whole interval, in units of Domain.Speed. Penalties are scaled by it, as a ridge is by the noise of
// a regression: they keep a flexible family smooth while it explains little, and fade as it explains more.
func (l law) unexplained(ctx context.Context, reference Reference, trajectories [][]*Paths) (float64, error) {
	if !slices.ContainsFunc(l.start, func(p autodiff.Param) bool { return p.Ridge > 0 }) {
		return 0, nil
	}
	batches := slices.Concat(trajectories...)
	shares := make([]float64, len(batches))
	err := parallel.For(ctx, len(batches), func(b int) error {
		p, steps := batches[b], len(batches[b].Times)-1
		span, drift := p.Times[steps]-p.Times[0], make([]float64, steps*p.Dim)
		for i := range p.Len() {
			if reference.Drift != nil {
				if err := reference.Drift.Eval(drift, p.Path(i)[:len(drift)], p.Times[:steps]); err != nil {
					return err
				}
			}
			for j, speed := range l.domain.Speed {
				miss := (p.At(i, steps)[j] - p.At(i, 0)[j]) / span
				for k := range steps {
					miss -= drift[k*p.Dim+j] / float64(steps)
				}
				shares[b] += span / l.domain.Span * miss * miss / (speed * speed) / float64(len(trajectories[0])*p.Len()*p.Dim)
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

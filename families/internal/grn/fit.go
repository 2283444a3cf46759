package grn

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Options configure Fit.
type Options struct {
	Allowed  []bool        // by source and then target: whether the edge may exist
	Train    train.Options // of which Steps, Hooks and Precision are read
	Seed     uint64
	Progress func(share float64) // may be nil
}

// Result is a law, and what is known of each edge, by source and then target.
type Result struct {
	Params    autodiff.Params
	Strength  []float64 // the mean of the law's weight and of the resamples' mean weight
	Stability []float64 // the share of the resamples that find it, with the sign of its strength
	Covaries  []bool    // see covarying
}

// fit is what all descents share.
type fit struct {
	dim     int
	series  []series
	start   autodiff.Params
	program *autodiff.Program
	batch   int // cells that are simulated for a series
	turns   int // series in a step
	steps   int
	pairs   float64 // of genes that may have an edge
	hooks   []train.Hook
	rng     *rand.Rand
}

// Fit finds a law. The loss has many minima, and the cells leave many edges open, so one descent would be a matter of chance. Each of several
// resamples therefore gets its own. The last descents, on all cells, start from their mean, and favour the edges that they found (the adaptive lasso).
func (s *Study) Fit(ctx context.Context, start autodiff.Params, opts Options) (_ *Result, err error) {
	f := &fit{dim: s.dim, series: s.fitted(), start: start, batch: tuned.BatchCells, rng: rand.New(rand.NewPCG(opts.Seed, 0))}
	f.turns = min(len(f.series), tuned.ConditionsInStep)
	f.steps = cmp.Or(opts.Train.Steps, min(max(tuned.GeneSteps/s.dim, tuned.FewestDescentSteps), tuned.MostDescentSteps))
	if f.program, err = compileLeg(start, cmp.Or(opts.Train.Precision, autodiff.Float32)); err != nil {
		return nil, err
	}
	var taken atomic.Int64
	f.hooks = append(slices.Clip(opts.Train.Hooks), train.Hook{Step: func(*train.State) error {
		if opts.Progress != nil {
			opts.Progress(float64(taken.Add(1)) / float64(f.steps*(tuned.Resamples+tuned.FinalDescents)))
		}
		return nil
	}})
	penalties := slices.Repeat([]float64{1}, len(opts.Allowed)+len(start.Value(Stimulus)))
	for i, allowed := range opts.Allowed {
		if allowed {
			f.pairs++
		} else {
			penalties[i] = math.MaxFloat32 // which is finite, so that a factor of zero leaves zero
		}
	}
	resamples, err := f.descend(ctx, tuned.Resamples, true, start, penalties, tuned.ResampleRate)
	if err != nil {
		return nil, err
	}
	mean := meanOf(resamples)
	for i, w := range mean.Value(Weights) {
		penalties[i] /= math.Abs(w) + tuned.AdaptiveOffset
	}
	finals, err := f.descend(ctx, tuned.FinalDescents, false, mean, penalties, tuned.FinalRate)
	if err != nil {
		return nil, err
	}
	r := &Result{Params: meanOf(finals), Strength: mean.Value(Weights), Stability: make([]float64, len(opts.Allowed))}
	for i, w := range r.Params.Value(Weights) {
		if r.Strength[i] = (r.Strength[i] + w) / 2; math.Abs(r.Strength[i]) < tuned.LeastStrength {
			r.Strength[i] = 0
		}
	}
	for _, own := range resamples {
		for i, w := range own.Value(Weights) {
			if math.Abs(w) >= tuned.FoundWeight && w*r.Strength[i] > 0 {
				r.Stability[i] += 1 / float64(len(resamples))
			}
		}
	}
	r.Covaries = s.covarying(r.Stability)
	return r, nil
}

// descend runs several descents at once, each on a resample or on all cells.
func (f *fit) descend(ctx context.Context, count int, resample bool, from autodiff.Params, penalties []float64, rate float64) ([]autodiff.Params, error) {
	all, seed := make([]autodiff.Params, count), f.rng.Uint64()
	return all, parallel.For(ctx, count, func(i int) (err error) {
		all[i], err = f.newDescent(resample, rand.New(rand.NewPCG(seed, uint64(i)))).run(ctx, from, penalties, rate)
		return err
	})
}

// meanOf averages the free parameters.
func meanOf(all []autodiff.Params) autodiff.Params {
	sum := train.Pack(all[0])
	for _, own := range all[1:] {
		vec.Add.Apply(sum, sum, train.Pack(own))
	}
	vec.Affine(sum, sum, 1/float64(len(all)), 0)
	mean := all[0].Clone()
	train.Unpack(mean, sum)
	return mean
}

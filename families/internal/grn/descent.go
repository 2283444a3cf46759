package grn

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// descent fits a law to one sample of the cells.
type descent struct {
	*fit
	rng     *rand.Rand
	samples [][][]int   // for each series and snapshot, the rows
	targets [][]*target // for each series, from its second snapshot on
	cells   float64     // in all targets

	rollout    *rollout
	comparison *comparison
	order      []int // the series that are still to have their turn
}

func (f *fit) newDescent(resample bool, rng *rand.Rand) *descent {
	d := &descent{fit: f, rng: rng, comparison: newComparison(f.batch, f.dim)}
	for _, s := range f.series {
		samples, targets := s.samples(f.dim, resample, rng), []*target{}
		for k, shot := range s.snapshots[1:] {
			targets, d.cells = append(targets, newTarget(shot, samples[k+1], f.dim, s.knockouts)), d.cells+float64(len(samples[k+1]))
		}
		d.samples, d.targets = append(d.samples, samples), append(d.targets, targets)
	}
	return d
}

// gradient implements train.Differentiable. The loss is the χ² over the number of cells, estimated on a few series in turn.
func (d *descent) gradient(params autodiff.Params, grad []float64) (loss float64, err error) {
	if d.rollout == nil {
		d.rollout = newRollout(d.program, params, d.batch, d.rng)
	}
	clear(grad)
	for i := 0; i < d.turns && err == nil; i++ {
		if len(d.order) == 0 {
			d.order = d.rng.Perm(len(d.series))
		}
		s := d.order[0]
		if d.order, err = d.order[1:], d.rollout.forward(d.series[s], d.samples[s], true, nil); err != nil {
			break
		}
		err = d.rollout.backward(grad, d.series[s], func(k int, arrived batch) batch {
			t := d.targets[s][k-1]
			loss += d.comparison.loss(t, arrived.genes, arrived.squashed, t.cells/d.cells*float64(len(d.series))/float64(d.turns))
			return batch{genes: d.comparison.seen, squashed: d.comparison.squashed}
		})
	}
	return loss + d.addPriors(params, grad), err
}

// addPriors returns the loss of log-normal priors on the positive parameters, about their starts, and adds its gradient.
func (d *descent) addPriors(params autodiff.Params, grad []float64) (loss float64) {
	spreads := map[string]float64{
		Level: tuned.LevelPrior, Noise: tuned.BurstPrior, Lag: tuned.LagPrior, Decay: tuned.DecayPrior,
		Cooperativity: tuned.CooperativityPrior, Threshold: tuned.ThresholdPrior,
	}
	for i, p := range params {
		if p.Fixed {
			break
		}
		for j := 0; j < len(p.Value) && p.Positive; j++ {
			score := math.Log(p.Value[j]/d.start[i].Value[j]) / spreads[p.Name]
			loss, grad[j] = loss+score*score/d.cells, grad[j]+2*score/(spreads[p.Name]*d.cells*p.Value[j])
		}
		grad = grad[len(p.Value):]
	}
	return loss
}

// standardErrors returns by how many an edge must stand out from all the pairs that have none: √(2·log(pairs/edges)).
// The number of edges is that of the current weights, and at least one for each gene.
func (d *descent) standardErrors(weights []float64) float64 {
	edges := 0.0
	for _, w := range weights {
		edges += min(1, w*w)
	}
	return math.Sqrt(2 * math.Log(1+d.pairs/max(edges, float64(d.dim))))
}

// run lowers the loss. Factors has one on the penalty of each weight and each stimulus.
//
// The penalty allows for the error of the observed cells. That of the simulated ones makes each weight wander, and a gene's log odds add up
// all its weights. So with many candidate regulators the steps are shorter, and a second penalty holds those weights at zero.
func (d *descent) run(ctx context.Context, from autodiff.Params, factors []float64, rate float64) (autodiff.Params, error) {
	const every = 10 // steps
	crowding := math.Sqrt(max(1, d.pairs/float64(d.dim)/tuned.FewRegulators))
	ofCells, ofSteps := slices.Clone(factors), slices.Clone(factors)
	adapt := func(s *train.State) error {
		if s.Step%every == 0 {
			z := d.standardErrors(s.Params.Value(Weights))
			vec.Affine(ofCells, factors, z*oddsScale*tuned.EdgeNoise/math.Sqrt(d.cells), 0)
			vec.Affine(ofSteps, factors, z*(crowding-1)*tuned.StepNoise/math.Sqrt(float64(d.steps)), 0)
		}
		return nil
	}
	state, err := train.Descend(ctx, train.Differentiable{Params: from, Gradient: d.gradient}, train.Options{
		Optimizer: train.ProximalAdam{Beta1: tuned.GradientMemory, Beta2: tuned.SquareMemory, Lasso: ofCells, Decoupled: ofSteps},
		Steps:     d.steps, Rate: rate / crowding,
		Schedule: func(done float64) float64 { return min(1, 2*(1-done)) },
		Hooks:    append([]train.Hook{{Start: adapt, Step: adapt}}, d.hooks...),
	})
	if err != nil {
		return nil, err
	}
	return state.Params, nil
}

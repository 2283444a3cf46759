package markov

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/train"
)

// lazyScore is ∇ log p of a bridge's own paths: that of the Gaussian with their moments at each time, and a network for the rest.
// Paths are drawn without it, so it is trained when it is first read.
//
// The sum of the two drifts is σ² times the score. But where σ is small, that is a small difference of large terms, and mostly their errors.
type lazyScore struct {
	network Network

	mutex  sync.Mutex
	frames []frame // for each time of the grid
	field  *autodiff.Field
	trust  float64 // the factor on the network
}

// scoreNetwork has the architecture and the precision of the drifts, if they are networks.
func (m Method) scoreNetwork() Network {
	own, _ := m.Estimator.(Network)
	return Network{Module: own.Module, Rate: scoreRate, Precision: own.precision()}
}

const (
	scoreSteps = 3000
	scoreRate  = 0.002 // lower than a drift's, for the loss is noisier
	scoreBlur  = 0.04  // the noise of denoising score matching, in spreads
)

// at sets dst to the score at the points x.
func (s *lazyScore) at(ctx context.Context, b *bridge, dst, x []float64, t float64) error {
	if err := s.ready(ctx, b); err != nil {
		return err
	}
	p, dim := b.Forward.problem, len(s.frames[0].Mean)
	n, phase := len(x)/dim, (t-p.From.Time)/(p.To.Time-p.From.Time)
	first, second, share := between(phase*float64(p.Steps), len(s.frames))
	mix := func(a, b []float64) []float64 {
		out := make([]float64, len(a))
		vec.Affine(out, a, 1-share, 0)
		vec.AddScaled(out, out, share, b)
		return out
	}
	f := frame{Mean: mix(s.frames[first].Mean, s.frames[second].Mean), Whiten: mix(s.frames[first].Whiten, s.frames[second].Whiten)}
	z, own := make([]float64, len(x)), make([]float64, len(x))
	f.whiten(z, slices.Clone(x))
	if err := s.field.Eval(own, z, slices.Repeat([]float64{phase}, n)); err != nil {
		return err
	}
	vec.Affine(own, own, s.trust, 0)
	vec.Sub.Apply(own, own, z)
	vec.Product(n, dim, dim, vec.Rows(own, dim), vec.Rows(f.Whiten, dim).T(), vec.Rows(dst, dim), vec.View{})
	return nil
}

// ready trains the network by denoising score matching (Vincent, 2011). Each row is blurred in two opposite ways, which cancels
// most of the noise in the gradient, and so allows a slight blur.
func (s *lazyScore) ready(ctx context.Context, b *bridge) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.field != nil {
		return nil
	}
	clouds, heldOut, err := s.whitenedClouds(ctx, b)
	if err != nil {
		return err
	}
	dim := len(s.frames[0].Mean)
	rows, err := train.NewStream(DefaultBatch, []int{dim, 1, dim}, func(batch [][]float64, rng *rand.Rand) error {
		for i := range batch[1] {
			k := rng.IntN(len(clouds))
			copy(batch[0][i*dim:][:dim], clouds[k][rng.IntN(len(clouds[k])/dim)*dim:])
			batch[1][i] = float64(k) / float64(len(clouds)-1)
		}
		for i := range batch[2] {
			batch[2][i] = rng.NormFloat64()
		}
		return nil
	})
	if err != nil {
		return err
	}
	task := Task{Dim: dim, Seed: b.Forward.problem.Seed}
	params, err := s.network.train(ctx, task, rows, scoreSteps, func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		denoising := func(noise autodiff.Expr) autodiff.Expr { // |score + noise/blur|², less what does not depend on the score
			z := in[0].Add(noise.Scale(scoreBlur))
			score := s.network.Predict(g, z, in[1]).Sub(z)
			return score.Mul(score.Add(noise.Scale(2 / scoreBlur))).SumCols()
		}
		return denoising(in[2]).Add(denoising(in[2].Scale(-1))).Scale(0.5)
	})
	if err != nil {
		return err
	}
	field, err := autodiff.NewField(dim, params, s.network.Predict)
	if err == nil {
		s.trust, err = trustIn(field, heldOut, rand.New(rand.NewPCG(task.Seed, 2)))
	}
	if err == nil {
		s.field = field
	}
	return err
}

// trustIn returns the factor on the network, from 0 to 1, that gives held-out points the least loss. Where σ is small, paths stay
// near their particles, and the network would take the chance clumps of a sample for the shape of the population.
func trustIn(field *autodiff.Field, heldOut [][]float64, rng *rand.Rand) (float64, error) {
	gain, size := 0.0, 0.0
	for k, points := range heldOut {
		noise, z, own := make([]float64, len(points)), make([]float64, len(points)), make([]float64, len(points))
		for i := range noise {
			noise[i] = rng.NormFloat64()
		}
		phases := slices.Repeat([]float64{float64(k) / float64(len(heldOut)-1)}, len(points)/field.Cols())
		for _, blur := range []float64{scoreBlur, -scoreBlur} {
			vec.AddScaled(z, points, blur, noise)
			if err := field.Eval(own, z, phases); err != nil {
				return 0, err
			}
			gain, size = gain+vec.Dot(own, z)-vec.Dot(own, noise)/blur, size+vec.Dot(own, own)
		}
	}
	if !(gain > 0) {
		return 0, nil
	}
	return min(1, gain/size), nil
}

// whitenedClouds sets the frames, and returns the points of paths at each time of the grid. The paths are the reference, pinned to ends that the
// bridge simulates in both directions. Those from every fifth particle are held out.
func (s *lazyScore) whitenedClouds(ctx context.Context, b *bridge) (clouds, heldOut [][]float64, err error) {
	const fewestPairs, mostPairs, enoughValues, folds = 256, 2048, 1 << 22, 5
	noise := sb.Noise{Seed: b.Forward.problem.Seed, Paired: true}
	p, err := b.Forward.problem.Unweighted(ctx, b.Start, noise.Rand())
	if err != nil {
		return nil, nil, err
	}
	pairs := max(fewestPairs, min(mostPairs, enoughValues/(p.Steps*len(p.Reference.Sigma))))
	clouds, heldOut = make([][]float64, p.Steps+1), make([][]float64, p.Steps+1)
	for direction, from := range []datasets.Snapshot{p.From, p.To} {
		own := noise.Split(-3).Split(direction)
		paths, err := b.Draw(ctx, p.Request(cloud.Antithetic(from.Points, pairs, pairs, own.Rand()), from.Time, direction == 1, own))
		if err == nil {
			paths, err = p.Reference.Pin(ctx, paths.First(), paths.Last(), paths.Times, own.Split(0))
		}
		if err != nil {
			return nil, nil, err
		}
		for i := range paths.Len() {
			particle, group := i/2%from.Len(), clouds
			if from.Len() < folds { // too few to spare one
				particle = i / 2
			}
			if particle%folds == 0 {
				group = heldOut
			}
			for k := range group {
				if k != direction*p.Steps { // the particles that the paths start from have no density
					group[k] = append(group[k], paths.At(i, k)...)
				}
			}
		}
	}
	floor := b.Forward.stepNoise()
	vec.Affine(floor, floor, 0.1, 0)
	s.frames = make([]frame, len(clouds))
	for k, kept := range clouds {
		all := slices.Concat(kept, heldOut[k])
		var finite bool
		if s.frames[k], finite = whitened(all, floor); !finite {
			return nil, nil, dynamics.BlowUp(p.Grid())
		}
		clouds[k], heldOut[k] = all[:len(kept)], all[len(kept):]
	}
	return clouds, heldOut, nil
}

package grn

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// rollout simulates a batch of cells by a chain of legs, on one goroutine. It reads its parameters in place.
type rollout struct {
	program *autodiff.Program
	params  autodiff.Params
	dim     int
	rng     *rand.Rand
	noise   []float64 // a pool, of which each step takes a stretch
	zeros   []float64

	legs     []leg
	starts   []*coupling // for each snapshot but the last
	arrivals []batch     // at each snapshot but the first
}

func newRollout(program *autodiff.Program, params autodiff.Params, cells int, rng *rand.Rand) *rollout {
	const spare = 1 << 14
	dim := len(params.Value(Basal))
	r := &rollout{program: program, params: params, dim: dim, rng: rng, noise: make([]float64, 2*cells*dim+spare), zeros: make([]float64, cells*dim)}
	for i := range r.noise {
		z := rng.NormFloat64()
		r.noise[i] = z + tuned.BurstSkew*z*z
	}
	_, variance := centre(r.noise, 1)
	vec.Affine(r.noise, r.noise, 1/math.Sqrt(variance[0]), 0)
	return r
}

func (r *rollout) drawNoise() []float64 {
	return r.noise[r.rng.IntN(len(r.noise)-len(r.zeros)):][:len(r.zeros)]
}

// forward runs the law of a series from its first snapshot, and visits the cells that arrive at each later one. Samples has the rows of each
// snapshot that it may draw. If coupled, observed cells then take the places of the simulated ones; see coupling.
func (r *rollout) forward(s series, samples [][]int, coupled bool, visit func(k int, arrived batch)) error {
	var cells batch
	used := 0
	r.arrivals = r.arrivals[:0]
	for k, to := range s.snapshots[1:] {
		if k == len(r.starts) {
			r.starts = append(r.starts, newCoupling(len(r.zeros)/r.dim, r.dim))
		}
		if k == 0 {
			cells = r.starts[k].begin(s.snapshots[k], samples[k], r.rng)
		} else if coupled {
			cells = r.starts[k].correct(cells, s.snapshots[k], samples[k], r.rng)
		}
		for range to.legs {
			var err error
			if used == len(r.legs) {
				r.legs = append(r.legs, leg{})
				r.legs[used], err = newLeg(r.program, r.params)
			}
			if err == nil {
				cells, err = r.legs[used].forward(cells, s, (to.time-s.snapshots[k].time)/float64(to.legs), r.drawNoise)
			}
			if used++; err != nil {
				return err
			}
		}
		if r.arrivals = append(r.arrivals, cells); visit != nil {
			visit(k+1, cells)
		}
	}
	return nil
}

// backward adds to grad the gradient of a loss of the latest run, which was coupled. Slopes returns the derivatives of the loss for the
// genes and the squashed genes that arrived at a snapshot. The pairs and the gains of the couplings count as fixed.
func (r *rollout) backward(grad []float64, s series, slopes func(k int, arrived batch) batch) (err error) {
	used, proteins := 0, r.zeros
	for _, shot := range s.snapshots {
		used += shot.legs
	}
	for k := len(s.snapshots) - 1; k > 0; k-- {
		seeds := slopes(k, r.arrivals[k-1])
		if seeds.proteins = proteins; k < len(s.snapshots)-1 {
			r.starts[k].pull(seeds.squashed, proteins)
		}
		for range s.snapshots[k].legs {
			used--
			if seeds.genes, proteins, err = r.legs[used].backward(grad, seeds); err != nil {
				return err
			}
			seeds.proteins, seeds.squashed = proteins, r.zeros
		}
	}
	return nil
}

// simulate runs the law of each series on many cells, and visits them at each later snapshot, with its place among all. It may visit several at once.
func (s *Study) simulate(
	ctx context.Context, params autodiff.Params, coupled bool, seed uint64, visit func(place int, own series, k int, cells batch) error,
) error {
	const size = 64
	program, err := compileLeg(params, autodiff.Float32)
	if err != nil {
		return err
	}
	r, first := newRollout(program, params, size, rand.New(rand.NewPCG(seed, 0))), 0
	for _, own := range s.series {
		all, samples := make([]batch, len(own.snapshots)), own.samples(s.dim, false, r.rng)
		for i := 0; i < tuned.SimulatedCells/size && err == nil; i++ {
			err = r.forward(own, samples, coupled, func(k int, cells batch) {
				all[k] = batch{squashed: slices.Concat(all[k].squashed, cells.squashed), proteins: slices.Concat(all[k].proteins, cells.proteins)}
			})
		}
		if err == nil {
			err = parallel.For(ctx, len(all)-1, func(k int) error { return visit(first+k+1, own, k+1, all[k+1]) })
		}
		first += len(all)
	}
	return err
}

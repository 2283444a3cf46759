package momentum

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// layer is a snapshot's slots. Each holds a particle for good, and one trajectory passes through it, so the marginals never change.
// Points are in the process's units, less their mean: a shift of a whole snapshot costs every coupling the same.
type layer struct {
	rows    []int     // the particle in each slot
	points  []float64 // of each slot
	carried []float64 // where the drift alone takes it
	next    []int     // the slot of the next layer that its trajectory goes to

	forward, backward filter    // over the interval that starts here
	ahead             []float64 // the mean velocity in each slot, given the rest of its trajectory
	aheadVariance     float64
}

// population is trajectories through all snapshots, which the swaps keep drawing anew.
type population struct {
	layers         []layer
	size, dim      int
	sweeps         int         // so far
	meanIncrements [][]float64 // that the layers leave out
	swapper        *swapper
	room           scratch.Room // for the arrays of one interval of a sweep
}

// populationSize returns the number of trajectories. It is a multiple of the snapshots' size if they have one. Otherwise it is
// large enough that rounding a particle's share to whole slots adds little to the sampling error.
func (p *process) populationSize() int {
	const fewest = 48
	largest, alike := 0, true
	for _, s := range p.snapshots {
		largest, alike = max(largest, s.Len()), alike && s.Weights == nil && s.Len() == p.snapshots[0].Len()
	}
	if !alike {
		largest *= 2
	}
	return largest * ((fewest + largest - 1) / largest)
}

// newPopulation couples the snapshots independently.
func (p *process) newPopulation(rng *rand.Rand) *population {
	n, last := p.populationSize(), len(p.problems)
	pop := &population{layers: make([]layer, last+1), size: n, dim: p.dim, swapper: newSwapper(rng)}
	centred := func(points []float64, rows []int) (out, mean []float64) {
		out, mean = cloud.Gather(nil, points, rows, p.dim), make([]float64, p.dim)
		vec.Div.Apply(out, out, slices.Repeat(p.units, n))
		for point := range slices.Chunk(out, p.dim) {
			vec.AddScaled(mean, mean, 1/float64(n), point)
		}
		vec.Sub.Apply(out, out, slices.Repeat(mean, n))
		return out, mean
	}
	var carriedMean, mean []float64
	variance := float64(firstVariance)
	for k, s := range p.snapshots {
		l := &pop.layers[k]
		l.rows, l.ahead, l.aheadVariance = pop.share(s), make([]float64, n*p.dim), lastVariance
		l.points, mean = centred(cloud.Flat(s.Points), l.rows)
		if k > 0 {
			vec.Sub.Apply(mean, mean, carriedMean)
			pop.meanIncrements = append(pop.meanIncrements, mean)
		}
		if k < last {
			l.carried, carriedMean = centred(p.carried[k], l.rows)
			l.next, l.forward = rng.Perm(n), newFilter(variance, p.length(k))
			variance = l.forward.after
		}
	}
	for k := last - 1; k >= 0; k-- {
		l := &pop.layers[k]
		l.backward = newFilter(pop.layers[k+1].aheadVariance, p.length(k))
		l.aheadVariance = l.backward.after
	}
	return pop
}

// share returns the particle of each slot. Neighbours take their turns one after another, so that the rounding evens out within a cluster.
func (p *population) share(s datasets.Snapshot) []int {
	order, weights := cloud.InOrder(s.Len()), slices.Repeat([]float64{1}, s.Len())
	if s.Weights != nil || p.size%s.Len() != 0 {
		order = slices.Concat(p.swapper.neighbours(order, cloud.Flat(s.Points), p.dim, s.Len())...)
	}
	if s.Weights != nil {
		weights = cloud.Gather(nil, s.Weights, order, 1)
	}
	return pickRows(order, cloud.Weighted(weights, p.size, p.swapper.rng))
}

func pickRows(values, rows []int) []int {
	out := make([]int, len(rows))
	for i, row := range rows {
		out[i] = values[row]
	}
	return out
}

// increments returns those of the trajectories that leave each slot of a layer.
func (p *population) increments(k int) []float64 {
	out := p.gather(p.layers[k+1].points, p.layers[k].next)
	vec.Sub.Apply(out, out, p.layers[k].carried)
	return out
}

// lookAhead brings a layer's ahead up to date, from the next layer's.
func (p *population) lookAhead(k int) {
	l := &p.layers[k]
	l.ahead = cloud.Gather(l.ahead, p.layers[k+1].ahead, l.next, p.dim)
	l.backward.update(l.ahead, l.ahead, p.increments(k))
}

// sweep goes once through the intervals. In each it swaps the tails that follow it and, every other time, the particles at its end.
// It returns each interval's mean energy. At an infinite temperature it only measures those.
func (p *population) sweep(ctx context.Context, temperature float64) (energies []float64, err error) {
	last := len(p.layers) - 1
	p.sweeps++
	for k := last - 1; k > 1; k-- {
		p.room.Reset()
		p.lookAhead(k)
	}
	behind := make([]float64, p.size*p.dim) // the mean velocity in each slot, given its trajectory so far
	for k := range last {
		p.room.Reset()
		if k+1 < last {
			if (k+p.sweeps)%2 == 0 {
				err = p.swapParticles(ctx, k, behind, temperature)
			}
			p.lookAhead(k + 1)
		}
		if err = errors.Join(err, p.swapTails(ctx, k, behind, temperature)); err != nil {
			return nil, err
		}
		l, moved := &p.layers[k], p.room.Take(len(behind))
		energies = append(energies, l.forward.update(moved, behind, p.increments(k))/float64(p.size))
		for slot, next := range l.next {
			copy(behind[next*p.dim:][:p.dim], moved[slot*p.dim:])
		}
	}
	return energies, nil
}

// gather, plus and negated return arrays that last until the sweep goes on to the next interval.
func (p *population) gather(x []float64, rows []int) []float64 {
	return cloud.Gather(p.room.Take(len(rows)*p.dim), x, rows, p.dim)
}

func (p *population) plus(y []float64, a float64, x []float64) []float64 {
	return plusIn(&p.room, y, a, x)
}

func (p *population) negated(x []float64) []float64 { return p.plus(x, -2, x) }

// plus returns y + a·x.
func plus(y []float64, a float64, x []float64) []float64 { return plusIn(nil, y, a, x) }

// plusIn is plus with an array from a room.
func plusIn(room *scratch.Room, y []float64, a float64, x []float64) []float64 {
	out := room.Take(len(y))
	vec.AddScaled(out, y, a, x)
	return out
}

// swapTails recouples the trajectories up to layer k with those from the next layer on. The filters sum up each side in a velocity.
func (p *population) swapTails(ctx context.Context, k int, behind []float64, temperature float64) error {
	l, later := &p.layers[k], &p.layers[k+1]
	order, err := p.swap(ctx, windowCovariance(l.forward.before, later.aheadVariance, l.forward.h), temperature,
		[][]float64{p.negated(p.plus(l.carried, l.forward.h, behind)), p.negated(behind)},
		[][]float64{p.gather(later.points, l.next), p.gather(later.ahead, l.next)})
	if err == nil {
		l.next = pickRows(l.next, order)
	}
	return err
}

// swapParticles recouples the particles of layer k + 1 with the rest of the trajectories.
func (p *population) swapParticles(ctx context.Context, k int, behind []float64, temperature float64) error {
	l, middle, later := &p.layers[k], &p.layers[k+1], &p.layers[k+2]
	tails := pickRows(middle.next, l.next)
	order, err := p.swap(ctx, windowCovariance(l.forward.before, later.aheadVariance, l.forward.h, middle.forward.h), temperature,
		[][]float64{
			p.negated(p.plus(l.carried, l.forward.h, behind)), p.plus(p.gather(later.points, tails), -middle.forward.h, behind),
			p.plus(p.gather(later.ahead, tails), -1, behind),
		},
		[][]float64{p.gather(middle.points, l.next), p.negated(p.gather(middle.carried, l.next))})
	if err != nil {
		return err
	}
	l.next = pickRows(l.next, order)
	for slot, next := range l.next {
		middle.next[next] = tails[slot]
	}
	return nil
}

// swap draws a new order for items whose energy, in row i, is that of the Gaussian residual fixed[·][i] + items[·][i]. The residual has
// a part for each row of the covariance, and an item adds only to the first two.
func (p *population) swap(ctx context.Context, covariance []float64, temperature float64, fixed, items [][]float64) ([]int, error) {
	if math.IsInf(temperature, 1) { // the first order is already a draw
		return cloud.InOrder(p.size), nil
	}
	parts, rank := len(fixed), len(items)*p.dim
	if !linalg.Cholesky(covariance, parts) {
		return nil, errors.New("some snapshots are too close in time, beside the others, to tell a velocity from; pool them")
	}
	precision := make([]float64, parts*parts)
	linalg.Inverse(precision, covariance, parts)
	// Of the energy, only fixedᵀ·precision·item depends on the order.
	pulls, moved, pull := p.room.Take(p.size*rank), p.room.Take(p.size*rank), p.room.Take(p.size*p.dim)
	for a, item := range items {
		clear(pull)
		for b, part := range fixed {
			vec.AddScaled(pull, pull, precision[a*parts+b]/temperature, part)
		}
		vec.Copy(p.size, p.dim, vec.Rows(pulls[a*p.dim:], rank), vec.Rows(pull, p.dim))
		vec.Copy(p.size, p.dim, vec.Rows(moved[a*p.dim:], rank), vec.Rows(item, p.dim))
	}
	return p.swapper.draw(ctx, pulls, moved, rank)
}

// trajectories returns the particle that each trajectory has in each snapshot, snapshot by snapshot.
func (p *population) trajectories() (rows [][]int) {
	slots := cloud.InOrder(p.size)
	for _, l := range p.layers {
		rows = append(rows, pickRows(l.rows, slots))
		if l.next != nil {
			slots = pickRows(l.next, slots)
		}
	}
	return rows
}

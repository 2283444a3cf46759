// Package scatter measures how much of the difference between two snapshots is noise. No particle is seen twice, so a
// coupling must bridge the gaps between two samples of one population, and those look like noise too. The same coupling to
// a snapshot that the reference has made from other particles shows how large they are.
package scatter

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/sinkhorn"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// Scatter is, for each feature j, the mean of rⱼ·(P⁻¹r)ⱼ over coupled particles, where r is how far one ends from the
// mean of its transition, and P is that transition's covariance. The r are rid of their mean and their linear
// trend, or a cloud that shifts, shears or contracts under a poor drift would count as noisy.
// Without gaps, and under the right reference, each is 1. Both are nil if the snapshots are single particles.
type Scatter struct {
	Observed []float64
	Expected []float64 // if the reference is right
}

const (
	mostPoints = 1024 // of a snapshot
	mostSplits = 8
	fewest     = 4 // particles, to be halved
)

// Measure couples half of the source snapshot to as much of the target one, and to where the reference takes the other half.
// It repeats that with other halves, until the mean is over about enoughPairs pairs.
func Measure(
	ctx context.Context, sde dynamics.SDE, times []float64, from, to datasets.Snapshot, enoughPairs int, rng *rand.Rand,
) (s Scatter, err error) {
	if from.Len() == 1 && to.Len() == 1 {
		return s, nil
	}
	source := cloud.Rows(from.Points, cloud.Even(from.Points, mostPoints, rng))
	n, dim := source.Dims()
	c := coupler{ctx: ctx, dim: dim}
	if c.transition, err = sde.Transition(times, to.Points); err != nil {
		return s, err
	}
	if c.laws, err = c.transition.Laws(ctx, cloud.Flat(source)); err != nil {
		return s, err
	}
	splits := min(mostSplits, 1+enoughPairs/n)
	s = Scatter{make([]float64, dim), make([]float64, dim)}
	for range splits {
		sources, targets, seed := halves(source, rng), halves(to.Points, rng), rng.Uint64()
		size := min(len(sources[0]), len(sources[1]), len(targets[0]), len(targets[1]))
		if size < fewest/2 { // too few to tell gaps from noise
			vec.Affine(s.Expected, s.Expected, 1, 1/float64(splits))
			if err := c.add(s.Observed, 1/float64(splits), slices.Concat(sources[:]...), to.Points, seed); err != nil {
				return s, err
			}
			continue
		}
		for half, own := range sources {
			made, err := sde.Ends(cloud.Rows(source, sources[1-half][:size]), times, rng)
			if err == nil {
				err = c.add(s.Expected, 0.5/float64(splits), own, made, seed)
			}
			if err == nil {
				err = c.add(s.Observed, 0.5/float64(splits), own, cloud.Rows(to.Points, targets[half][:size]), seed)
			}
			if err != nil {
				return s, err
			}
		}
	}
	return s, nil
}

// halves splits the rows at random. Equal neighbours, as a resampled snapshot has them, stay together: they have no gap.
func halves(points *mat.Dense, rng *rand.Rand) (both [2][]int) {
	var runs [][]int
	for i := range points.RawMatrix().Rows {
		if i == 0 || !slices.Equal(points.RawRowView(i), points.RawRowView(i-1)) {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], i)
	}
	for _, run := range rng.Perm(len(runs)) {
		smaller := min(1, max(0, len(both[0])-len(both[1])))
		both[smaller] = append(both[smaller], runs[run]...)
	}
	return both
}

type coupler struct {
	ctx        context.Context
	dim        int
	transition dynamics.Transition
	laws       dynamics.Laws
}

// add couples some of the source particles to target ones, and adds a share of their scatter to sum.
func (c coupler) add(sum []float64, share float64, rows []int, target *mat.Dense, seed uint64) error {
	const tolerance = 0.01
	rank, n := c.transition.Rank(), len(rows)
	var features []float64
	for _, i := range rows {
		features = append(features, c.laws.Features[i*rank:][:rank]...)
	}
	targets := sinkhorn.NewSide(c.transition.Targets(cloud.Flat(target)), rank)
	plan, err := sinkhorn.Solve(c.ctx, sinkhorn.NewSide(features, rank), targets, nil, tolerance)
	if errors.Is(err, sinkhorn.ErrOverflow) {
		return dynamics.BlowUp(c.transition.Times)
	} else if err != nil {
		return err
	}
	rng, uniforms := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range uniforms {
		uniforms[i] = rng.Float64()
	}
	picks, err := targets.Pick(c.ctx, features, plan.G, uniforms)
	if err != nil {
		return err
	}
	mean, centre := make([]float64, c.dim), make([]float64, c.dim)
	for _, i := range rows {
		vec.AddScaled(centre, centre, 1/float64(n), c.laws.Mean(i))
	}
	for j := range targets.Len {
		vec.AddScaled(mean, mean, 1/float64(targets.Len), target.RawRowView(j))
	}
	residuals, places := mat.NewDense(n, c.dim, nil), mat.NewDense(n, c.dim, nil)
	for k, i := range rows {
		r, place := residuals.RawRowView(k), places.RawRowView(k)
		vec.Sub.Apply(place, c.laws.Mean(i), centre)
		vec.Sub.Apply(r, target.RawRowView(picks[k]), mean)
		vec.Sub.Apply(r, r, place)
	}
	if n > 2*(c.dim+1) {
		removeSlopes(residuals, places)
	}
	scaled := make([]float64, c.dim)
	for k, i := range rows {
		r := residuals.RawRowView(k)
		copy(scaled, r)
		linalg.Solve(c.laws.Factor(i), scaled)
		vec.Mul.Apply(r, r, scaled)
		vec.AddScaled(sum, sum, share/float64(n), r)
	}
	return nil
}

// removeSlopes takes from the residuals what a linear function of the places explains, by Gram–Schmidt. A feature that
// is constant, or follows from the others, is passed over.
func removeSlopes(residuals, places *mat.Dense) {
	_, dim := places.Dims()
	var basis []*mat.VecDense
	var slopes mat.VecDense
	for j := range dim {
		q := mat.VecDenseCopyOf(places.ColView(j))
		whole := q.Norm(2)
		for _, b := range basis {
			q.AddScaledVec(q, -mat.Dot(q, b), b)
		}
		if left := q.Norm(2); left > 1e-8*whole {
			q.ScaleVec(1/left, q)
			basis = append(basis, q)
			slopes.MulVec(residuals.T(), q)
			residuals.RankOne(residuals, -1, q, &slopes)
		}
	}
}

package sampling

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// fitDrift refits the reference of the plans: one affine drift for all intervals, and a shift for each. A freer one could carry one
// group onto another, and so take uneven shares for motion. So could the shifts, unless they are shrunk.
func (c *chain) fitDrift() {
	var sources, velocities []*mat.Dense
	var weights []float64
	for k := range c.plans {
		s, velocity := c.samples[k], c.plans[k].ahead(c.samples[k+1].points)
		velocity.Sub(velocity, s.points)
		velocity.Scale(1/c.gaps[k], velocity)
		sources, velocities = append(sources, s.points), append(velocities, velocity)
		for i, log := range s.logWeights() {
			weights = append(weights, s.masses[i]*math.Exp(log)*c.gaps[k]/float64(len(c.plans)))
		}
	}
	drift := ridgeFit(cloud.Stack(sources...), cloud.Stack(velocities...), weights)
	drifts, shifts, shifted := make([][]float64, len(sources)), make([][]float64, len(sources)), 0.0
	for k, misses := range velocities {
		n, dim := misses.Dims()
		drifts[k], shifts[k], drift = drift[:n*dim], make([]float64, dim), drift[n*dim:]
		vec.Sub.Apply(cloud.Flat(misses), cloud.Flat(misses), drifts[k])
		total := vec.Sum(weights[:n])
		for i, weight := range weights[:n] {
			vec.AddScaled(shifts[k], shifts[k], weight/total, misses.RawRowView(i))
		}
		shifted, weights = shifted+total*vec.Dot(shifts[k], shifts[k])/c.unit, weights[n:]
	}
	c.missed = 0
	for k, points := range sources {
		shift, kept := slices.Repeat(shifts[k], len(c.samples[k].groups)), shifted/(shifted+tuned.SamplingShift)
		vec.AddScaled(drifts[k], drifts[k], kept, shift)
		vec.AddScaled(cloud.Flat(velocities[k]), cloud.Flat(velocities[k]), -kept, shift)
		c.missed += c.samples[k].groupSquares(velocities[k]) * c.gaps[k] / (c.unit * float64(len(c.plans)))
		ends := mat.DenseCopyOf(points)
		vec.AddScaled(cloud.Flat(ends), cloud.Flat(ends), c.gaps[k], drifts[k])
		c.setCosts(k, ends)
	}
}

// ridgeFit returns the fitted values, row by row, of an affine regression whose weights add up to one.
func ridgeFit(x, y *mat.Dense, weights []float64) []float64 {
	n, dim := x.Dims()
	centred, weighted := vec.Transposed(cloud.Flat(x), dim), make([]float64, n*dim)
	gram, trace := make([]float64, dim*dim), 0.0
	for j := range dim {
		column := centred[j*n:][:n]
		vec.Affine(column, column, 1, -vec.Dot(column, weights))
		vec.Mul.Apply(weighted[j*n:][:n], column, weights)
		for l := range j + 1 {
			gram[j*dim+l] = vec.Dot(column, weighted[l*n:])
			gram[l*dim+j] = gram[j*dim+l]
		}
		trace += gram[j*dim+j]
	}
	for j := range dim {
		gram[j*dim+j] += tuned.SamplingRidge * trace
	}
	sloped := linalg.Cholesky(gram, dim) // unless all points are one
	fitted, slopes := vec.Transposed(cloud.Flat(y), dim), make([]float64, dim)
	for column := range slices.Chunk(fitted, n) {
		for j := range slopes {
			slopes[j] = vec.Dot(column, weighted[j*n:])
		}
		vec.Affine(column, column, 0, vec.Dot(column, weights))
		if sloped {
			linalg.Solve(gram, slopes)
			for j, slope := range slopes {
				vec.AddScaled(column, column, slope, centred[j*n:])
			}
		}
	}
	return vec.Transposed(fitted, n)
}

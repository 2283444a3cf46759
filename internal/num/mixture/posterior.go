package mixture

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/sinkhorn"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Prior is a sample of states, smoothed by a Gaussian kernel. The states are first drawn towards their mean, so that the
// covariance stays what it was (Liu and West 2001).
type Prior struct {
	States  []float64
	Weights []float64 // that add up to one; nil for equal ones
	Dim     int
}

// bandwidth is the kernel's, as a share of the sample's spread.
const bandwidth = 0.12

// Posterior draws a state for each measurement of the first len(errorSizes) variables. One without error keeps its value.
func (p Prior) Posterior(ctx context.Context, measured, errorSizes []float64, rng *rand.Rand) ([]float64, error) {
	seen, dim, count := len(errorSizes), p.Dim, len(p.States)/p.Dim
	if p.Weights == nil {
		p.Weights = slices.Repeat([]float64{1 / float64(count)}, count)
	}
	mean, offsets, kernel := p.kernel()
	// The covariance of a measurement about the centre of its kernel, and the gain by which a miss moves the state.
	factor, gain := make([]float64, seen*seen), make([]float64, dim*seen)
	for j, size := range errorSizes {
		copy(factor[j*seen:][:seen], kernel[j*dim:])
		factor[j*seen+j] = factor[j*seen+j]*(1+1e-6) + size*size + 1e-16*mean[j]*mean[j] + 1e-60
	}
	if !linalg.Cholesky(factor, seen) {
		return nil, errors.New("the simulated states are not finite")
	}
	for j := range dim {
		copy(gain[j*seen:][:seen], kernel[j*dim:])
		linalg.Solve(factor, gain[j*seen:][:seen])
	}
	centres, n := make([]float64, len(offsets)), len(measured)/seen
	vec.Affine(centres, offsets, math.Sqrt(1-bandwidth*bandwidth), 0)
	misses := slices.Repeat(mean[:seen], n)
	vec.Sub.Apply(misses, measured, misses)
	picks, err := p.pickKernels(ctx, centres, misses, linalg.Whitener(factor, seen), rng)
	if err != nil {
		return nil, err
	}
	// Matheron's rule: draw a state and its measurement from the kernel, and correct the one by how far the other is off.
	states := make([]float64, n*dim)
	others := cloud.Weighted(p.Weights, n, rng) // whose offsets have the kernel's covariance, also where that is singular
	rng.Shuffle(n, func(a, b int) { others[a], others[b] = others[b], others[a] })
	for i, pick := range picks {
		state, miss := states[i*dim:][:dim], misses[i*seen:][:seen]
		vec.AddScaled(state, centres[pick*dim:], bandwidth, offsets[others[i]*dim:])
		for j, size := range errorSizes {
			miss[j] -= state[j] + size*rng.NormFloat64()
		}
		for j := range state {
			if state[j] += mean[j] + vec.Dot(miss, gain[j*seen:]); j < seen && errorSizes[j] == 0 {
				state[j] = measured[i*seen+j]
			}
		}
	}
	return states, nil
}

// kernel returns the sample's mean, its states less that, and the covariance of the kernel.
func (p Prior) kernel() (mean, offsets, covariance []float64) {
	dim, count := p.Dim, len(p.Weights)
	mean, covariance = make([]float64, dim), make([]float64, dim*dim)
	for i, w := range p.Weights { // from the first state, so that a variable that all share comes out exactly
		for j := range mean {
			mean[j] += w * (p.States[i*dim+j] - p.States[j])
		}
	}
	vec.Add.Apply(mean, mean, p.States)
	offsets, weighted := slices.Repeat(mean, count), make([]float64, len(p.States))
	vec.Sub.Apply(offsets, p.States, offsets)
	for i, w := range p.Weights {
		vec.Affine(weighted[i*dim:][:dim], offsets[i*dim:], w*bandwidth*bandwidth, 0)
	}
	vec.Product(dim, dim, count, vec.Rows(weighted, dim).T(), vec.Rows(offsets, dim), vec.Rows(covariance, dim), vec.View{})
	return mean, offsets, covariance
}

// pickKernels draws the kernel that each measurement came from.
func (p Prior) pickKernels(ctx context.Context, centres, measured, whitener []float64, rng *rand.Rand) ([]int, error) {
	seen, count := int(math.Sqrt(float64(len(whitener)))), len(p.Weights)
	n := len(measured) / seen
	atoms, points := make([]float64, count*seen), make([]float64, len(measured))
	vec.Product(count, seen, seen, vec.Rows(centres, p.Dim), vec.Rows(whitener, seen), vec.Rows(atoms, seen), vec.View{})
	vec.Product(n, seen, seen, vec.Rows(measured, seen), vec.Rows(whitener, seen), vec.Rows(points, seen), vec.View{})
	potential, uniforms := make([]float64, count), make([]float64, n)
	for k, w := range p.Weights {
		potential[k] = math.Log(max(w, 1e-300)) - vec.Dot(atoms[k*seen:][:seen], atoms[k*seen:])/2
	}
	for i := range uniforms {
		uniforms[i] = rng.Float64()
	}
	return sinkhorn.NewSide(atoms, seen).Pick(ctx, points, potential, uniforms)
}

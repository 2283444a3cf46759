package match

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Cut each snapshot in two at random. Half the difference between the residuals of the two halves has no part of the law's error in it,
// and as much sampling noise as the residuals themselves. So it shows what chance alone does to a χ², an estimate or a slope.

// cuts is the number of fixed ones. They are the rows of a Hadamard matrix, repeated along the particles, and so are independent.
const cuts = 7

// contrasts adds a cloud's part of that difference to a row for each fixed cut, scaled so that the squares add up to their mean over the
// cuts. The cloud may hold several paths from each of so many particles.
func (c measured) contrasts(dst []float64, stride, particles int, sign float64) {
	n := len(c.weights)
	signed := make([]float64, cuts*n)
	for cut := range cuts {
		row := signed[cut*n:][:n]
		for i, w := range c.weights {
			row[i] = w * float64(1-bits.OnesCount(uint((cut+1)&(i%particles)))%2*2)
		}
		vec.AddScaled(row, row, -vec.Sum(row), c.weights)
	}
	vec.Affine(signed, signed, sign/math.Sqrt(cuts), 0)
	for m := range c.count() {
		for cut := range cuts {
			dst[cut*stride+m] += vec.Dot(c.row(m), signed[cut*n:])
		}
	}
}

// halves returns a row of those differences for each fixed cut. It is nil for a series that runs FromStart.
func (r *Run) halves() []float64 {
	if r.chained {
		return nil
	}
	differences := make([]float64, cuts*r.Moments)
	for k, l := range r.legs {
		r.results[k].moments.contrasts(differences[l.offset:], r.Moments, len(l.source.weights), 1)
		l.observed.contrasts(differences[l.offset:], r.Moments, len(l.target.weights), -1)
	}
	return differences
}

// signal returns how far a change of whitened residuals is real: its squared length, less what the same change of the halves shows to be
// noise. It is zero unless that is significant.
func signal(change, halves []float64) float64 {
	n, overlaps := len(change), 0.0
	for a := range cuts {
		for b := range a {
			overlaps += math.Pow(vec.Dot(halves[a*n:][:n], halves[b*n:]), 2)
		}
	}
	// A squared length of pure noise has the variance 2·tr Σ², and two independent cuts have the mean squared product tr Σ².
	variance := 2 * overlaps * cuts * cuts / (cuts * (cuts - 1) / 2) * (1 + 1./cuts)
	if excess := vec.Dot(change, change) - vec.Dot(halves, halves); excess > tuned.CriticalScore*math.Sqrt(variance)+1e-9 {
		return excess
	}
	return 0
}

// samplingDraws returns the differences for many random cuts, a row for each.
func (r *Run) samplingDraws() []float64 {
	const draws = tuned.NullDraws
	rng, all := rand.New(rand.NewPCG(r.seed, math.MaxUint32)), make([]float64, draws*r.Moments)
	randomCuts := func(n int) []float64 {
		signs, size := make([]float64, draws*n), math.Sqrt(float64(n)/float64(max(n-1, 1)))
		for row := range slices.Chunk(signs, n) {
			for i, place := range rng.Perm(n) {
				row[i] = size * float64(1-place%2*2)
			}
		}
		return signs
	}
	var signs []float64
	for k, l := range r.legs {
		m, n, own := l.moments.count(), len(l.source.weights), vec.Rows(all[l.offset:], r.Moments)
		if l.first {
			signs = randomCuts(n)
		}
		vec.Product(draws, m, n, vec.Rows(signs, n), vec.Rows(l.bySource(r.results[k].moments.influences()), n).T(), own, vec.View{})
		n = len(l.target.weights)
		targets := l.observed.influences()
		vec.Affine(targets, targets, -1, 0)
		signs = randomCuts(n)
		vec.Product(draws, m, n, vec.Rows(signs, n), vec.Rows(targets, n).T(), own, own)
	}
	return all
}

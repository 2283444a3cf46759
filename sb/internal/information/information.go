// Package information asks which changes of the parameters would show in a snapshot. It follows the snapshot's moments,
// as means of Hermite polynomials. In any finite sample, every change moves those a little; a change shows only if it
// moves them by well more than that.
package information

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// The moments are taken up to the second, which are the surest, and then up to the fourth, which see shape.
var degrees = [...]int{2, 4}

// Information is two matrices over the parameters, for each degree: the Fisher information in the moments, and the part
// of it that sampling alone would give.
type Information struct {
	total, chance [len(degrees)][]float64
}

// Moves reports whether a parameter changes any point at all.
func (info Information) Moves(parameter int) bool {
	p := int(math.Sqrt(float64(len(info.total[0]))))
	return info.total[0][parameter*p+parameter] > 0
}

// monomial is a product of Hermite polynomials, as the feature of each of its factors: {0, 0, 1} is He₂(z₀)·He₁(z₁).
type monomial []int

// monomials lists those up to the fourth degree, by degree. Past three dimensions, those above the second are of one feature.
func monomials(dim int) (all []monomial) {
	level := []monomial{{}}
	for degree := 1; degree <= slices.Max(degrees[:]); degree++ {
		var next []monomial
		for _, m := range level {
			for j := range dim {
				if degree == 1 || (j >= m[degree-2] && (dim <= 3 || degree == 2 || j == m[0])) {
					next = append(next, append(slices.Clone(m), j))
				}
			}
		}
		all, level = append(all, next...), next
	}
	return all
}

// gradient sets dst to that of the monomial, scaled to a variance of one under the standard normal law.
func (m monomial) gradient(dst, z []float64) {
	hermite := func(k int, x float64) float64 { return [...]float64{1, x, x*x - 1, x * (x*x - 3), x*x*(x*x-6) + 3}[k] }
	clear(dst)
	for _, j := range m {
		dst[j] = 1
	}
	for lo, hi := 0, 0; lo < len(m); lo = hi {
		for hi < len(m) && m[hi] == m[lo] {
			hi++
		}
		k, x := hi-lo, z[m[lo]]
		norm := math.Sqrt([...]float64{1, 1, 2, 6, 24}[k])
		for j := range dst {
			if j == m[lo] {
				dst[j] *= float64(k) * hermite(k-1, x) / norm
			} else {
				dst[j] *= hermite(k, x) / norm
			}
		}
	}
}

// Of measures a cloud of points, given how each moves with each parameter. Noise has acted on it for the given time.
func Of(points []float64, moves [][]float64, sigma []float64, time float64) (info Information) {
	dim, p := len(sigma), len(moves)
	n := len(points) / dim
	centred, mean := slices.Clone(points), cloud.Mean(mat.NewDense(n, dim, points))
	vec.Sub.Apply(centred, centred, slices.Repeat(mean, n))
	covariance := make([]float64, dim*dim)
	vec.Product(dim, dim, n, vec.Rows(centred, dim).T(), vec.Rows(centred, dim), vec.Rows(covariance, dim), vec.View{})
	vec.Affine(covariance, covariance, 1/float64(n), 0)
	for j, s := range sigma { // as one more point would, so that a few have a spread in every direction
		covariance[j*dim+j] += s * s * time / float64(n)
	}
	for tier := range degrees {
		info.total[tier], info.chance[tier] = make([]float64, p*p), make([]float64, p*p)
	}
	if !linalg.Cholesky(covariance, dim) {
		return info
	}
	whiten := func(x []float64) []float64 {
		z := make([]float64, len(x))
		vec.Product(n, dim, dim, vec.Rows(x, dim), vec.Rows(linalg.Whitener(covariance, dim), dim), vec.Rows(z, dim), vec.View{})
		return z
	}
	z, white := whiten(centred), make([][]float64, p)
	for k := range moves {
		white[k] = whiten(moves[k])
	}
	gradients, effects, means := make([]float64, n*dim), make([]float64, p*n), make([]float64, p)
	for _, m := range monomials(dim) {
		for i := range n {
			m.gradient(gradients[i*dim:][:dim], z[i*dim:])
		}
		for k := range p {
			row := effects[k*n:][:n]
			for i := range row {
				row[i] = vec.Dot(gradients[i*dim:][:dim], white[k][i*dim:])
			}
			means[k] = vec.Sum(row) / math.Sqrt(float64(n))
			vec.Affine(row, row, 1/math.Sqrt(float64(n)), -means[k]/float64(n))
		}
		for tier, degree := range degrees {
			total, chance := vec.Rows(info.total[tier], p), vec.Rows(info.chance[tier], p)
			if len(m) <= degree {
				vec.Product(p, p, 1, vec.Rows(means, 1), vec.Rows(means, p), total, total)
				vec.Product(p, p, n, vec.Rows(effects, n), vec.Rows(effects, n).T(), chance, chance)
			}
		}
	}
	return info
}

// ofLinks measures so many of the points that are followed one by one. None of that is chance.
func ofLinks(count float64, moves [][]float64, sigma []float64, time float64) (info Information) {
	p, n := len(moves), len(moves[0])/len(sigma)
	white := slices.Concat(moves...)
	vec.Div.Apply(white, white, slices.Repeat(sigma, p*n))
	vec.Affine(white, white, math.Sqrt(count/float64(n)/time), 0)
	total, rows := make([]float64, p*p), vec.Rows(white, len(moves[0]))
	vec.Product(p, p, len(moves[0]), rows, rows.T(), vec.Rows(total, p), vec.View{})
	for tier := range degrees {
		info.total[tier], info.chance[tier] = total, make([]float64, p*p)
	}
	return info
}

const (
	// margin is how many times what chance gives the information must be.
	margin = 4
	// least is the information under which even a change of one unit, such as a factor e, is less than two standard errors.
	least = 4
	// share is how much of a quantity's gradient must lie in the directions without information.
	share = 0.3
)

// Undetermined reports, for each quantity with the given gradient in the parameters, whether no moment of the snapshots determines it.
func Undetermined(snapshots []Information, gradients [][]float64) []bool {
	undetermined, p := slices.Repeat([]bool{true}, len(gradients)), len(gradients[0])
	for tier := range degrees {
		for _, weights := range [][]float64{slices.Repeat([]float64{1}, len(snapshots)), evenWeights(snapshots, tier, p)} {
			total, bar := make([]float64, p*p), make([]float64, p*p)
			for k, s := range snapshots {
				vec.AddScaled(total, total, weights[k], s.total[tier])
				vec.AddScaled(bar, bar, weights[k]*margin, s.chance[tier])
			}
			free := directionsUnder(total, bar, p)
			for i, gradient := range gradients {
				within := 0.0
				for _, direction := range free {
					within += math.Pow(vec.Dot(direction, gradient), 2)
				}
				undetermined[i] = undetermined[i] && within > share*share*vec.Dot(gradient, gradient)
			}
		}
	}
	return undetermined
}

// evenWeights lets no snapshot bring more chance than the median one. Where a few particles are very sensitive, as beside an unstable point,
// one snapshot would otherwise drown what all others tell.
func evenWeights(snapshots []Information, tier, p int) []float64 {
	weights := make([]float64, len(snapshots))
	for k, s := range snapshots {
		weights[k] = mat.Trace(mat.NewDense(p, p, s.chance[tier]))
	}
	median := slices.Sorted(slices.Values(weights))[len(weights)/2]
	for k, chance := range weights {
		if weights[k] = 1; chance > median && median > 0 {
			weights[k] = median / chance
		}
	}
	return weights
}

// directionsUnder returns an orthonormal basis of the directions in which the information is under the bar and the least.
func directionsUnder(total, bar []float64, p int) (basis [][]float64) {
	for k := range p {
		bar[k*p+k] = bar[k*p+k]*(1+1e-9) + least
	}
	if !vec.Finite(total) || !linalg.Cholesky(bar, p) {
		return nil
	}
	whitener := mat.NewDense(p, p, linalg.Whitener(bar, p))
	var relative, vectors, directions mat.Dense
	var eigen mat.EigenSym
	relative.Product(whitener.T(), mat.NewDense(p, p, total), whitener)
	if !eigen.Factorize(mat.NewSymDense(p, cloud.Flat(&relative)), true) {
		return nil
	}
	eigen.VectorsTo(&vectors)
	directions.Mul(whitener, &vectors)
	for k, value := range eigen.Values(nil) {
		if value >= 1 {
			break
		}
		direction := mat.Col(nil, k, &directions)
		for _, earlier := range basis {
			vec.AddScaled(direction, direction, -vec.Dot(direction, earlier), earlier)
		}
		vec.Affine(direction, direction, 1/math.Sqrt(vec.Dot(direction, direction)), 0)
		basis = append(basis, direction)
	}
	return basis
}

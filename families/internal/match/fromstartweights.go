package match

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// mostInBlock bounds the moments whose correlations are counted together.
const mostInBlock = 320

// chainCovariances is covariances for a series that runs FromStart, with a block for several legs of one condition. The snapshots are
// independent, but all their simulated moments rest on the same few starting particles and paths.
//
// The simulated clouds count as so many snapshots beside each observed one; see expected.
func (r *Run) chainCovariances(copies float64) (all []covariance) {
	for lo := 0; lo < len(r.legs); {
		hi := lo + 1
		for hi < len(r.legs) && !r.legs[hi].first && r.legs[hi].offset+r.legs[hi].moments.count()-r.legs[lo].offset <= mostInBlock {
			hi++
		}
		all, lo = append(all, r.blockCovariance(lo, hi, copies)), hi
	}
	return all
}

func (r *Run) blockCovariance(lo, hi int, copies float64) covariance {
	size := r.legs[hi-1].offset + r.legs[hi-1].moments.count() - r.legs[lo].offset
	c := covariance{own: make([]float64, size*size), misplaced: make([]float64, size*size)}
	var starts []float64 // the influence of each starting particle on each moment
	for k := lo; k < hi; k++ {
		l := &r.legs[k]
		m, at, n := l.moments.count(), l.offset-r.legs[lo].offset, l.target.size()
		observed, simulated, own := l.observed.influences(), r.results[k].moments.influences(), make([]float64, m*m)
		// A sample's own covariance is too small in some directions, so it borrows a few particles' worth; and Hotelling's factor.
		borrowed, crowding := copies+(2+float64(m)/4)/n, 1-min(float64(m)/n/(1+copies), 0.5)
		addProducts(own, observed, observed, m, m, 1/(1+copies)/crowding)
		addProducts(own, simulated, simulated, m, m, borrowed*l.starts.size()/n/(1+copies)/crowding)
		if r.errs() { // the simulated errors are even, and bring only part of the noise that random ones would
			addProducts(own, simulated, simulated, m, m, 0.5)
			simulated = r.measure(k, r.features(k), nil).influences()
		}
		vec.Copy(m, m, vec.Rows(c.own, size).From(at, at), vec.Rows(own, m))
		vec.Copy(m, m, vec.Rows(c.misplaced, size).From(at, at), vec.Rows(l.misplaced(), m))
		starts = append(starts, l.bySource(simulated)...)
	}
	// What depends only on the mean and the covariance of the start is fitted, and so is no noise.
	n := len(r.legs[lo].source.weights)
	for basis := range slices.Chunk(quadratics(r.legs[lo].source), n) {
		for row := range slices.Chunk(starts, n) {
			vec.AddScaled(row, row, -vec.Dot(row, basis), basis)
		}
	}
	addProducts(c.own, starts, starts, size, size, 1)
	return c
}

// quadratics returns orthonormal rows that span the polynomials up to degree two, at the points of a sample.
func quadratics(s sample) (basis []float64) {
	n := len(s.weights)
	factors := [][]float64{slices.Repeat([]float64{1}, n)}
	for j := range len(s.points) / n {
		factors = append(factors, s.column(j))
	}
	for a, first := range factors {
		for _, second := range factors[a:] {
			row := make([]float64, n)
			vec.Mul.Apply(row, first, second)
			for earlier := range slices.Chunk(basis, n) {
				vec.AddScaled(row, row, -vec.Dot(row, earlier), earlier)
			}
			if length := math.Sqrt(vec.Dot(row, row)); length > 1e-6 {
				vec.Affine(row, row, 1/length, 0)
				basis = append(basis, row...)
			}
		}
	}
	return basis
}

package projected

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// A matrix of directions is square, and has a column for each.

func product(a, b vec.View, dim int) []float64 {
	out := make([]float64, dim*dim)
	vec.Product(dim, dim, dim, a, b, vec.Rows(out, dim), vec.View{})
	return out
}

// Axes returns the features' own directions, each in the given unit.
func Axes(units []float64) []float64 {
	axes := make([]float64, len(units)*len(units))
	for j, unit := range units {
		axes[j*len(units)+j] = 1 / unit
	}
	return axes
}

// centred returns a snapshot's projections less their means, with a row for each direction.
func (s snapshot) centred(directions []float64, dim int) []float64 {
	n := len(s.weights)
	y := make([]float64, dim*n)
	vec.Product(dim, n, dim, vec.Rows(directions, dim).T(), vec.Rows(s.points, dim).T(), vec.Rows(y, n), vec.View{})
	for row := range slices.Chunk(y, n) {
		vec.Affine(row, row, 1, -vec.Dot(row, s.weights))
	}
	return y
}

// whitened returns the directions nearest to the given ones whose projections are uncorrelated within a snapshot and have a variance of one, on average.
// The given ones should have a spread of about one over all snapshots.
func (s *Sample) whitened(directions []float64) ([]float64, error) {
	const least, ridge = 1e-6, 0.01 // of a variance, for a constant feature and for one that repeats others
	dim := s.Dim
	covariance, widths := make([]float64, dim*dim), make([]float64, dim)
	for _, own := range s.snapshots {
		n, y, weighted := len(own.weights), own.centred(directions, dim), slices.Repeat(own.weights, dim)
		vec.Mul.Apply(weighted, weighted, y)
		vec.Product(dim, dim, n, vec.Rows(weighted, n), vec.Rows(y, n).T(), vec.Rows(covariance, dim), vec.Rows(covariance, dim))
	}
	vec.Affine(covariance, covariance, 1/float64(len(s.snapshots)), 0)
	for j := range widths {
		widths[j] = math.Sqrt(covariance[j*dim+j] + least)
	}
	scaled := slices.Clone(directions)
	for i := range covariance {
		covariance[i] /= widths[i/dim] * widths[i%dim]
		scaled[i] /= widths[i%dim]
	}
	root, ok := linalg.Spectral(covariance, dim, func(v float64) float64 { return 1 / math.Sqrt(max(v, 0)+ridge) })
	if !ok {
		return nil, errNotFinite
	}
	return product(vec.Rows(scaled, dim), vec.Rows(root, dim), dim), nil
}

// orthogonal returns the orthogonal matrix that is nearest to m, or nil.
func orthogonal(m []float64, dim int) []float64 {
	root, ok := linalg.Spectral(product(vec.Rows(m, dim).T(), vec.Rows(m, dim), dim), dim, func(v float64) float64 { return 1 / math.Sqrt(v) })
	if !ok {
		return nil
	}
	return product(vec.Rows(m, dim), vec.Rows(root, dim), dim)
}

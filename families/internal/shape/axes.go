package shape

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// independentAxes returns, as the columns of a square matrix, the directions along which the clouds are least Gaussian. A cloud that
// splits along a direction that mixes many features looks Gaussian in each of them. It returns nil if the points are too few.
//
// The method is symmetric FastICA with the contrast log cosh (Hyvärinen 1999).
func independentAxes(clouds []cloud.Sample, dim int) []float64 {
	const (
		thinnest = 1e-6 // a variance
		settled  = 1e-4 // the mean of 1 − |cos| of the angles by which a step turns the axes
	)
	points := pooled(clouds)
	n := len(points) / dim
	if dim < 2 || n < tuned.ComponentParticles*dim {
		return nil
	}
	inverseRoot := func(variance float64) float64 { return 1 / math.Sqrt(max(variance, 0)+thinnest) }
	whitener, ok := linalg.Spectral(meanProducts(points, points, dim), dim, inverseRoot)
	if !ok {
		return nil
	}
	points = times(points, whitener, dim)
	axes, equal := make([]float64, dim*dim), slices.Repeat([]float64{1 / float64(n)}, n)
	for j := range dim {
		axes[j*dim+j] = 1
	}
	for range tuned.ComponentSteps {
		// An axis w becomes E[x tanh(w·x)] − E[1 − tanh²(w·x)] w, and then all are made orthonormal.
		contrast := times(points, axes, dim)
		vec.Tanh.Apply(contrast, contrast)
		next, squares := meanProducts(points, contrast, dim), variances(cloud.Sample{Points: contrast, Weights: equal})
		for i := range next {
			next[i] -= (1 - squares[i%dim]) * axes[i]
		}
		gram := meanProducts(next, next, dim)
		vec.Affine(gram, gram, float64(dim), 0)
		root, ok := linalg.Spectral(gram, dim, func(v float64) float64 { return 1 / math.Sqrt(v) })
		if !ok {
			break
		}
		next = times(next, root, dim)
		cosines, turned := meanProducts(next, axes, dim), 1.0
		for j := range dim {
			turned -= math.Abs(cosines[j*dim+j])
		}
		if axes = next; turned < settled {
			break
		}
	}
	return times(whitener, axes, dim)
}

// pooled returns the points of all clouds, each centred and of the same size. Of many clouds, it takes a part of each.
func pooled(clouds []cloud.Sample) (points []float64) {
	const most = 4 * tuned.ShapeSample
	for _, s := range clouds {
		s = centred(part(s, 0, min(len(s.Weights), 1+len(s.Weights)*len(clouds)/most)))
		if size := math.Sqrt(vec.Sum(variances(s)) * float64(len(s.Weights)) / float64(len(s.Points))); size > 0 {
			vec.Affine(s.Points, s.Points, 1/size, 0)
			points = append(points, s.Points...)
		}
	}
	return points
}

// project returns a cloud's coordinates along the columns of a square matrix.
func project(s cloud.Sample, axes []float64) cloud.Sample {
	return cloud.Sample{Points: times(s.Points, axes, len(s.Points)/len(s.Weights)), Weights: s.Weights}
}

// times multiplies rows of dim values by a square matrix.
func times(rows, square []float64, dim int) []float64 {
	out := make([]float64, len(rows))
	vec.Product(len(rows)/dim, dim, dim, vec.Rows(rows, dim), vec.Rows(square, dim), vec.Rows(out, dim), vec.View{})
	return out
}

// meanProducts returns aᵀb over the number of rows, each of dim values.
func meanProducts(a, b []float64, dim int) []float64 {
	n, out := len(a)/dim, make([]float64, dim*dim)
	vec.Product(dim, dim, n, vec.Rows(a, dim).T(), vec.Rows(b, dim), vec.Rows(out, dim), vec.View{})
	vec.Affine(out, out, 1/float64(n), 0)
	return out
}

package cloud

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Sample is points, row by row, with weights that add up to one.
type Sample struct{ Points, Weights []float64 }

// Size returns the number of equally weighted points that would give a mean as precise (Kish).
func (s Sample) Size() float64 { return 1 / vec.Dot(s.Weights, s.Weights) }

// MeanDistance returns the mean distance from a point of one sample to a point of the other.
func MeanDistance(a, b Sample) (mean float64) {
	dim := len(a.Points) / len(a.Weights)
	columns, distances := vec.Transposed(b.Points, dim), make([]float64, len(b.Weights))
	for i, w := range a.Weights {
		vec.SqDist(distances, a.Points[i*dim:][:dim], columns)
		vec.Sqrt.Apply(distances, distances)
		mean += w * vec.Dot(distances, b.Weights)
	}
	return mean
}

// MeanDistanceWithin returns that between two different points of one sample, or zero if it has only one.
func MeanDistanceWithin(a Sample) float64 { return MeanDistance(a, a) / max(1-1/a.Size(), 1e-9) }

// Energy returns the unbiased estimate of the energy distance between two clouds of equally weighted points.
func Energy(a, b *mat.Dense) float64 {
	x, y := EquallyWeighted(a), EquallyWeighted(b)
	return 2*MeanDistance(x, y) - MeanDistanceWithin(x) - MeanDistanceWithin(y)
}

// EquallyWeighted returns the points as a sample.
func EquallyWeighted(points *mat.Dense) Sample {
	n := points.RawMatrix().Rows
	return Sample{Flat(points), slices.Repeat([]float64{1 / float64(n)}, n)}
}

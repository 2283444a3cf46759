package coupling

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/linalg"
	"github.com/sbirr/sbirr/internal/parallel"
	"github.com/sbirr/sbirr/internal/vec"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// transition is the reference's log density from x at the first of some times to y at the last,
//
//	log N(y; m, Λ⁻¹) = (Λm)·y − ½(mᵀΛm + log det 2πΛ⁻¹) − ½ yᵀΛy,
//
// written as a product of features of x and features of y.
type transition struct {
	sde    dynamics.SDE
	times  []float64
	centre []float64 // m and y are counted from here, to keep the terms small
	shared []float64 // Λ, if it is the same for every x
}

func newTransition(sde dynamics.SDE, times, centre []float64) (transition, error) {
	t := transition{sde: sde, times: times, centre: centre}
	if !sde.Uniform() {
		return t, nil
	}
	_, factor, err := sde.Moments(centre, times)
	if err == nil {
		t.shared = make([]float64, len(factor))
		linalg.Inverse(t.shared, factor, len(centre))
	}
	return t, err
}

func (t transition) rank() int {
	dim := len(t.centre)
	if t.shared != nil {
		return dim + 2
	}
	return dim + 1 + dim*(dim+1)/2
}

// sources returns the features of each x: Λm, the constant, and the weights of the quadratic features of y.
func (t transition) sources(ctx context.Context, points []float64) ([]float64, error) {
	dim, rank := len(t.centre), t.rank()
	features := make([]float64, len(points)/dim*rank)
	return features, parallel.Chunks(ctx, len(points)/dim, 64, func(lo, hi int) error {
		means, factors, err := t.sde.Moments(points[lo*dim:hi*dim], t.times)
		if err != nil {
			return err
		}
		precision := make([]float64, dim*dim)
		for i := range hi - lo {
			mean, factor, row := means[i*dim:][:dim], factors[i*dim*dim%len(factors):], features[(lo+i)*rank:][:rank]
			vec.Sub.Apply(mean, mean, t.centre)
			copy(row, mean)
			linalg.Solve(factor, row[:dim])
			row[dim] = -(vec.Dot(mean, row) + linalg.LogDet(factor, dim) + float64(dim)*math.Log(2*math.Pi)) / 2
			if row[dim+1] = 1; t.shared != nil {
				continue
			}
			linalg.Inverse(precision, factor, dim)
			weights := row[:dim+1]
			for a := range dim {
				weights = append(weights, precision[a*dim:][:a+1]...)
			}
		}
		if !dynamics.Bounded(features[lo*rank : hi*rank]) {
			return dynamics.BlowUp(t.times)
		}
		return nil
	})
}

// targets returns the features of each y: itself, 1, and either −½ yᵀΛy or the products that make it up.
func (t transition) targets(points []float64) []float64 {
	dim := len(t.centre)
	features, y := make([]float64, 0, len(points)/dim*t.rank()), make([]float64, dim)
	for point := range slices.Chunk(points, dim) {
		vec.Sub.Apply(y, point, t.centre)
		features = append(append(features, y...), 1)
		if t.shared != nil {
			square := 0.0
			for a, v := range y {
				square += v * vec.Dot(y, t.shared[a*dim:])
			}
			features = append(features, -square/2)
			continue
		}
		for a, v := range y {
			for _, w := range y[:a] {
				features = append(features, -v*w)
			}
			features = append(features, -v*v/2)
		}
	}
	return features
}

func mean(points *mat.Dense) []float64 {
	n, dim := points.Dims()
	out := make([]float64, dim)
	for i := range n {
		vec.AddScaled(out, out, 1/float64(n), points.RawRowView(i))
	}
	return out
}

package dynamics

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Transition is the reference's log density from x at the first of some times to y at the last,
//
//	log N(y; m, Λ⁻¹) = (Λm)·y − ½(mᵀΛm + log det 2πΛ⁻¹) − ½ yᵀΛy,
//
// written as a product of features of x and features of y.
type Transition struct {
	sde     SDE
	Times   []float64
	anchors []float64 // points at which a shared covariance takes its Jacobian
	centre  []float64 // m and y are counted from here, to keep the terms small
	shared  []float64 // the Cholesky factor of Λ⁻¹, if it is the same for every x
	// variances takes the place of shared under a DiagonalCovariance: it is the diagonal of Λ⁻¹.
	variances []float64
}

// Transition returns the transition over the given times, for any y that lies near the points.
func (s SDE) Transition(times []float64, anchors *mat.Dense) (Transition, error) {
	return Transition{sde: s, anchors: cloud.Flat(anchors), centre: cloud.Mean(anchors)}.Over(times)
}

// Over returns the transition of the same process over other times.
func (t Transition) Over(times []float64) (_ Transition, err error) {
	if slices.Equal(t.Times, times) {
		return t, nil
	}
	t.Times = times
	if t.sde.DiagonalCovariance {
		t.variances, err = t.sde.covariancesWithEnd(t.anchors, times)
		t.variances = slices.Clone(t.variances[max(0, len(t.variances)-len(t.centre)):])
	} else if t.sde.shared() {
		_, t.shared, err = t.sde.sharedMoments(t.anchors, times)
	}
	return t, err
}

// Rank returns the number of features.
func (t Transition) Rank() int {
	dim := len(t.centre)
	if t.sde.shared() {
		return dim + 2
	}
	return dim + 1 + dim*(dim+1)/2
}

// weigh overwrites x with Λx, for the covariance with the given factor.
func (t Transition) weigh(x, factor []float64) {
	if t.variances != nil {
		vec.Div.Apply(x, x, t.variances)
	} else {
		linalg.Solve(factor, x)
	}
}

// logDet returns log det Λ⁻¹, likewise.
func (t Transition) logDet(factor []float64) float64 {
	if t.variances == nil {
		return linalg.LogDet(factor, len(t.centre))
	}
	logs := make([]float64, len(t.variances))
	vec.Log.Apply(logs, t.variances)
	return vec.Sum(logs)
}

// Laws is the transition from each of some points.
type Laws struct {
	Features       []float64 // of each x: Λm, the constant, and the weights of the quadratic features of y
	dim, stride    int
	means, factors []float64
}

// Mean returns m for point i.
func (l Laws) Mean(i int) []float64 { return l.means[i*l.dim:][:l.dim] }

// Factor returns the Cholesky factor of Λ⁻¹ for point i. There is none under a DiagonalCovariance.
func (l Laws) Factor(i int) []float64 { return l.factors[i*l.stride:] }

// Sources returns the features of each x.
func (t Transition) Sources(ctx context.Context, points []float64) ([]float64, error) {
	laws, err := t.Laws(ctx, points)
	return laws.Features, err
}

// Laws returns the transition from each of the points.
func (t Transition) Laws(ctx context.Context, points []float64) (Laws, error) {
	dim, rank := len(t.centre), t.Rank()
	features := make([]float64, len(points)/dim*rank)
	laws := Laws{Features: features, dim: dim, means: make([]float64, len(points)), factors: t.shared}
	if !t.sde.shared() {
		laws.stride, laws.factors = dim*dim, make([]float64, len(points)*dim)
	}
	return laws, parallel.Chunks(ctx, len(points)/dim, 64, func(lo, hi int) error {
		means, factors, err := t.sde.moments(ctx, points[lo*dim:hi*dim], t.Times)
		if err != nil {
			return err
		}
		copy(laws.means[lo*dim:], means)
		copy(laws.factors[lo*laws.stride:], factors)
		precision := make([]float64, len(factors)/(hi-lo))
		for i := range hi - lo {
			mean, factor, row := means[i*dim:][:dim], laws.Factor(lo+i), features[(lo+i)*rank:][:rank]
			vec.Sub.Apply(mean, mean, t.centre)
			copy(row, mean)
			t.weigh(row[:dim], factor)
			row[dim] = -(vec.Dot(mean, row) + t.logDet(factor) + float64(dim)*math.Log(2*math.Pi)) / 2
			row[dim+1] = 1
			if t.sde.shared() {
				continue
			}
			linalg.Inverse(precision, factor, dim)
			weights := row[:dim+1]
			for a := range dim {
				weights = append(weights, precision[a*dim:][:a+1]...)
			}
		}
		if !Bounded(features[lo*rank : hi*rank]) {
			return BlowUp(t.Times)
		}
		return nil
	})
}

// Targets returns the features of each y: itself, 1, and either −½ yᵀΛy or the products that make it up.
func (t Transition) Targets(points []float64) []float64 {
	dim := len(t.centre)
	features, y, scaled := make([]float64, 0, len(points)/dim*t.Rank()), make([]float64, dim), make([]float64, dim)
	for point := range slices.Chunk(points, dim) {
		vec.Sub.Apply(y, point, t.centre)
		features = append(append(features, y...), 1)
		if t.sde.shared() {
			copy(scaled, y)
			t.weigh(scaled, t.shared)
			features = append(features, -vec.Dot(y, scaled)/2)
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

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

	// If Λ is the same for every x, these are the Cholesky factor of Λ⁻¹, Λ itself and log det Λ⁻¹. Under a DiagonalCovariance, the diagonal of
	// Λ⁻¹ takes the place of the first two.
	shared, precision, variances []float64
	logDet                       float64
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
	switch dim := len(t.centre); {
	case t.sde.DiagonalCovariance:
		if t.variances, err = t.sde.covariancesWithEnd(t.anchors, times); err == nil {
			t.variances = slices.Clone(t.variances[len(t.variances)-dim:])
			logs := make([]float64, dim)
			vec.Log.Apply(logs, t.variances)
			t.logDet = vec.Sum(logs)
		}
	case t.sde.shared():
		if _, t.shared, err = t.sde.sharedMoments(t.anchors, times); err == nil {
			t.precision, t.logDet = make([]float64, dim*dim), linalg.LogDet(t.shared, dim)
			linalg.Inverse(t.precision, t.shared, dim)
		}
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

// weigh sets each row of dst to Λx, for the Λ that all points share.
func (t Transition) weigh(dst vec.View, points []float64) {
	dim := len(t.centre)
	if t.variances == nil {
		vec.Product(len(points)/dim, dim, dim, vec.Rows(points, dim), vec.Rows(t.precision, dim), dst, vec.View{})
		return
	}
	for i := range len(points) / dim {
		vec.Div.Apply(dst.From(i, 0).Data[:dim], points[i*dim:], t.variances)
	}
}

// centred counts the points from the centre, in place.
func (t Transition) centred(points []float64) []float64 {
	for point := range slices.Chunk(points, len(t.centre)) {
		vec.Sub.Apply(point, point, t.centre)
	}
	return points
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
		t.setSources(features[lo*rank:hi*rank], t.centred(means), factors)
		if !Bounded(features[lo*rank : hi*rank]) {
			return BlowUp(t.Times)
		}
		return nil
	})
}

// setSources sets the features of transitions with the given centred means and, unless they share one, factors.
func (t Transition) setSources(features, means, factors []float64) {
	dim, rank, logDet := len(t.centre), t.Rank(), t.logDet
	if t.sde.shared() {
		t.weigh(vec.Rows(features, rank), means)
	}
	precision := make([]float64, min(len(factors), dim*dim))
	for i := range len(means) / dim {
		mean, row := means[i*dim:][:dim], features[i*rank:][:rank]
		if row[dim+1] = 1; !t.sde.shared() {
			factor, weights := factors[i*dim*dim:], row[:dim+1]
			copy(row, mean)
			linalg.Solve(factor, row[:dim])
			linalg.Inverse(precision, factor, dim)
			for a := range dim {
				weights = append(weights, precision[a*dim:][:a+1]...)
			}
			logDet = linalg.LogDet(factor, dim)
		}
		row[dim] = -(vec.Dot(mean, row) + logDet + float64(dim)*math.Log(2*math.Pi)) / 2
	}
}

// Targets returns the features of each y: itself, 1, and either −½ yᵀΛy or the products that make it up.
func (t Transition) Targets(points []float64) []float64 {
	dim, rank, centred := len(t.centre), t.Rank(), t.centred(slices.Clone(points))
	features := make([]float64, len(points)/dim*rank)
	if t.sde.shared() {
		t.weigh(vec.Rows(features, rank), centred)
	}
	for i := range len(points) / dim {
		y, row := centred[i*dim:][:dim], features[i*rank:][:rank]
		if t.sde.shared() {
			row[dim+1] = -vec.Dot(y, row) / 2
		}
		row = append(append(row[:0], y...), 1)
		for a := 0; a < dim && !t.sde.shared(); a++ {
			for _, w := range y[:a] {
				row = append(row, -y[a]*w)
			}
			row = append(row, -y[a]*y[a]/2)
		}
	}
	return features
}

// Package pca finds the principal components of a dense or sparse matrix, by randomised subspace iteration (Halko,
// Martinsson and Tropp, 2011). A sparse row is never centred, and so never filled in.
package pca

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Result is the components of a matrix.
type Result struct {
	Mean      []float64 // of each column
	Loadings  []float64 // columns × components, row by row; the largest of each component is positive
	Explained []float64 // the share of the variance along each component
}

const (
	iterations = 7
	spare      = 20 // directions beyond those wanted, which make the last of those converge
	shards     = 4
)

// RankError is the number of directions in which the data varies, if more components are wanted.
type RankError int

func (e RankError) Error() string {
	return fmt.Sprintf("the data varies in only %d directions; ask for no more principal components than that", int(e))
}

// Fit returns the first components of the rows less their shifts. It is exact if there are hardly more columns than that.
// The random start is fixed. Each row has a positive weight, in any unit.
func Fit(ctx context.Context, x *matrix.Store, weights []float64, components int, shifts Shifts) (*Result, error) {
	n, dim := x.Shape()
	if most := min(n-1, dim); components > most {
		return nil, fmt.Errorf("%d observations of %d features have at most %d principal components; ask for fewer than %d",
			n, dim, most, components)
	}
	mean, variance := moments(x, weights)
	r := &Result{Mean: slices.Clone(mean)}
	terms := shifts.apply(x, weights, r.Mean)
	for _, t := range terms {
		variance += t.weight * vec.Dot(t.vector, t.vector)
	}
	width, rounds := components+spare, iterations
	if dim <= 4*width {
		width, rounds = dim, 0
	}
	image, rng := make([]float64, dim*width), rand.New(rand.NewPCG(1, 1))
	for i := range image {
		image[i] = rng.NormFloat64()
	}
	var basis []float64
	for range rounds + 1 {
		var err error
		basis = orthonormal(image, width)
		if image, err = covarianceTimes(ctx, x, weights, mean, basis, width); err != nil {
			return nil, err
		}
		for _, t := range terms {
			t.addTimes(image, basis, width)
		}
	}
	small := make([]float64, width*width)
	vec.Product(width, width, dim, vec.Rows(basis, width).T(), vec.Rows(image, width), vec.Rows(small, width), vec.View{})
	var eigen mat.EigenSym
	if !vec.Finite(small) || !eigen.Factorize(mat.NewSymDense(width, small), true) {
		return nil, errors.New("the principal components cannot be found, for the values are too large; rescale the features")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values, loadings := eigen.Values(nil), make([]float64, components*dim)
	for c := range components {
		if !(values[width-1-c] > 1e-12*variance) {
			return nil, RankError(c)
		}
		direction, loading := mat.Col(nil, width-1-c, &vectors), loadings[c*dim:][:dim]
		for j := range loading {
			loading[j] = vec.Dot(direction, basis[j*width:])
		}
		if -slices.Min(loading) > slices.Max(loading) {
			vec.Affine(loading, loading, -1, 0)
		}
		r.Explained = append(r.Explained, values[width-1-c]/variance)
	}
	r.Loadings = vec.Transposed(loadings, dim)
	return r, nil
}

// Scores returns the components of each row.
func (r *Result) Scores(x *matrix.Store) *mat.Dense {
	count := len(r.Explained)
	scores, shift := mat.NewDense(len(x.Rows), count, nil), make([]float64, count)
	for j, m := range r.Mean {
		vec.AddScaled(shift, shift, -m, r.Loadings[j*count:])
	}
	for i, row := range x.Rows {
		own := scores.RawRowView(i)
		copy(own, shift)
		for k, v := range row.Values {
			vec.AddScaled(own, own, v, r.Loadings[row.Column(k)*count:])
		}
	}
	return scores
}

// moments returns the mean of each column, and the sum of their variances.
func moments(x *matrix.Store, weights []float64) (mean []float64, variance float64) {
	n := 0.0
	for _, w := range weights { // in the order of the rows, so that a column without zeros is left with exactly none
		n += w
	}
	mean, stored := make([]float64, x.Cols), make([]float64, x.Cols)
	for i, row := range x.Rows {
		for k, v := range row.Values {
			mean[row.Column(k)] += weights[i] * v / n
			stored[row.Column(k)] += weights[i]
		}
	}
	for i, row := range x.Rows {
		for k, v := range row.Values {
			variance += weights[i] * (v - mean[row.Column(k)]) * (v - mean[row.Column(k)]) / n
		}
	}
	for j, m := range mean {
		variance += (n - stored[j]) * m * m / n
	}
	return mean, variance
}

// orthonormal returns an orthonormal basis of the columns, by Gram–Schmidt taken twice. A column that depends on
// those before it becomes zero.
func orthonormal(x []float64, width int) []float64 {
	dim, columns := len(x)/width, vec.Transposed(x, width)
	for c := range width {
		column := columns[c*dim:][:dim]
		before := vec.Dot(column, column)
		for k := range 2 * c {
			earlier := columns[k%c*dim:][:dim]
			vec.AddScaled(column, column, -vec.Dot(column, earlier), earlier)
		}
		if size := vec.Dot(column, column); size > 1e-26*before {
			vec.Affine(column, column, 1/math.Sqrt(size), 0)
		} else {
			clear(column)
		}
	}
	return vec.Transposed(columns, dim)
}

// covarianceTimes returns the weighted covariance of x times a basis with the given number of columns.
func covarianceTimes(ctx context.Context, x *matrix.Store, weights, mean, basis []float64, width int) ([]float64, error) {
	const block = 64 // dense rows in one product
	dim, sums, shift := x.Cols, make([][]float64, shards), make([]float64, width)
	vec.Product(1, width, dim, vec.Rows(mean, dim), vec.Rows(basis, width), vec.Rows(shift, width), vec.View{})
	err := parallel.For(ctx, shards, func(s int) error {
		sums[s] = make([]float64, dim*width)
		sum, scores, sparseTotal := vec.Rows(sums[s], width), make([]float64, block*width), make([]float64, width)
		var dense []float64
		flush := func() {
			if count := len(dense) / dim; count > 0 {
				vec.Product(count, width, dim, vec.Rows(dense, dim), vec.Rows(basis, width), vec.Rows(scores, width), vec.View{})
				vec.Product(dim, width, count, vec.Rows(dense, dim).T(), vec.Rows(scores, width), sum, sum)
			}
			dense = dense[:0]
		}
		for i := s; i < len(x.Rows) && ctx.Err() == nil; i += shards {
			row := x.Rows[i]
			if len(row.Values) == dim {
				dense = append(dense, row.Values...)
				centred := dense[len(dense)-dim:]
				vec.Sub.Apply(centred, row.Values, mean)
				vec.Affine(centred, centred, math.Sqrt(weights[i]), 0) // the row enters the product twice
				if len(dense) == block*dim {
					flush()
				}
				continue
			}
			score := scores[:width]
			vec.Affine(score, shift, -1, 0)
			for k, j := range row.Columns {
				vec.AddScaled(score, score, row.Values[k], basis[int(j)*width:])
			}
			vec.Affine(score, score, weights[i], 0)
			for k, j := range row.Columns {
				to := sums[s][int(j)*width:][:width]
				vec.AddScaled(to, to, row.Values[k], score)
			}
			vec.Sub.Apply(sparseTotal, sparseTotal, score)
		}
		flush()
		vec.Product(dim, width, 1, vec.Rows(mean, 1), vec.Rows(sparseTotal, width), sum, sum)
		return nil
	})
	if err != nil {
		return nil, err
	}
	total := make([]float64, dim*width)
	for _, sum := range sums {
		vec.AddScaled(total, total, 1/vec.Sum(weights), sum)
	}
	return total, nil
}

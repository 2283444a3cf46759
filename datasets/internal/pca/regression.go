package pca

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Regression gathers, a row at a time, the weighted least squares of many sparse columns on a few features.
type Regression struct {
	weight           float64
	origin           []float64 // the first point, from which the others count so that no digits are lost
	columns, centre  []float64 // sums of the columns and of the features
	products, square []float64 // sums of columns × features and of features × features
}

// NewRegression returns that of no rows yet.
func NewRegression(columns, features int) *Regression {
	return &Regression{
		columns: make([]float64, columns), centre: make([]float64, features),
		products: make([]float64, columns*features), square: make([]float64, features*features),
	}
}

// Add takes in a row and its features.
func (r *Regression) Add(row matrix.Row, point []float64, weight float64) {
	dim := len(point)
	if r.origin == nil {
		r.origin = append(r.origin, point...)
	}
	offset := make([]float64, dim)
	vec.Sub.Apply(offset, point, r.origin)
	r.weight += weight
	vec.AddScaled(r.centre, r.centre, weight, offset)
	for c, v := range offset {
		to := r.square[c*dim:][:dim]
		vec.AddScaled(to, to, weight*v, offset)
	}
	for k, v := range row.Values {
		if j := row.Column(k); v != 0 {
			to := r.products[j*dim:][:dim]
			vec.AddScaled(to, to, weight*v, offset)
			r.columns[j] += weight * v
		}
	}
}

// Solve returns each column's value where all features are zero, and its slopes: columns × features, row by row. A combination of the
// features that does not vary has no slope.
func (r *Regression) Solve() (intercepts, slopes []float64) {
	if !(r.weight > 0) {
		return make([]float64, len(r.columns)), make([]float64, len(r.products))
	}
	dim, mean := len(r.centre), make([]float64, len(r.centre))
	vec.Affine(mean, r.centre, 1/r.weight, 0)
	centred := func(products, sums []float64) *mat.Dense {
		var m mat.Dense
		m.RankOne(mat.NewDense(len(sums), dim, products), -1, mat.NewVecDense(len(sums), sums), mat.NewVecDense(dim, mean))
		return &m
	}
	intercepts, slopes = make([]float64, len(r.columns)), make([]float64, len(r.products))
	var svd mat.SVD
	if svd.Factorize(centred(r.square, r.centre), mat.SVDThin) && svd.Rank(1e-13) > 0 {
		var solution mat.Dense
		svd.SolveTo(&solution, centred(r.products, r.columns).T(), svd.Rank(1e-13))
		mat.NewDense(len(r.columns), dim, slopes).Copy(solution.T())
	}
	vec.Add.Apply(mean, mean, r.origin)
	for j, sum := range r.columns {
		intercepts[j] = sum/r.weight - vec.Dot(mean, slopes[j*dim:])
	}
	return intercepts, slopes
}

package autodiff

import "github.com/sbirr/sbirr/internal/num/vec"

// MatMul returns the matrix product e · w.
func (e Expr) MatMul(w Expr) Expr {
	e.mustMultiply(w)
	return apply("product", e.rows(), w.Cols(), kernels{product[float64], product[float32], productElement},
		func(_, grad Expr) []Expr { return []Expr{grad.MatMul(w.T()), e.cross(grad)} }, e, w)
}

func product[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	vec.Product(dst.rows, dst.cols, in[0].cols, in[0].view(), in[1].view(), dst.view(), vec.Strided[T]{})
}

// productElement is the rule of a product, with a bias or without.
func productElement(t *tracer, in []*traced, i, j int) element {
	bias := zero
	if len(in) > 2 {
		bias = in[2].at(0, j)
	}
	return t.sum(bias, in[0].cols, func(k int) element { return t.multiply(in[0].at(i, k), in[1].at(k, j)) })
}

// Dense returns e · w + bias in one pass, where bias is a single row.
func (e Expr) Dense(w, bias Expr) Expr {
	e.mustMultiply(w)
	if bias.rows() != 1 || bias.Cols() != w.Cols() {
		failf("the bias of a layer with %d outputs must be 1 × %d, not %s", w.Cols(), w.Cols(), bias.describe())
	}
	return apply("dense", e.rows(), w.Cols(), kernels{denseLayer[float64], denseLayer[float32], productElement},
		func(_, grad Expr) []Expr { return []Expr{grad.MatMul(w.T()), e.cross(grad), grad.SumRows()} }, e, w, bias)
}

func denseLayer[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	vec.Product(dst.rows, dst.cols, in[0].cols, in[0].view(), in[1].view(), dst.view(), vec.Rows(in[2].data, 0))
}

func (e Expr) mustMultiply(w Expr) {
	if e.Cols() != w.rows() {
		failf("cannot multiply a %s matrix by a %s one", e.describe(), w.describe())
	}
}

// slimCols is the most columns that leave half of a vector register idle in a product.
const slimCols = 8

// cross returns eᵀ · f. A tall and slim one is faster as the transpose of a wide one, and rounds alike.
func (e Expr) cross(f Expr) Expr {
	if f.Cols() <= slimCols && e.Cols() >= 4*slimCols && e.Cols() != anyRows {
		return f.cross(e).transposed()
	}
	return apply("cross", e.Cols(), f.Cols(), kernels{crossProduct[float64], crossProduct[float32], nil},
		func(_, grad Expr) []Expr { return []Expr{f.MatMul(grad.T()), e.MatMul(grad)} }, e, f)
}

func crossProduct[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	vec.Product(dst.rows, dst.cols, in[0].rows, in[0].view().T(), in[1].view(), dst.view(), vec.Strided[T]{})
}

// SqDist returns the squared distance from each row of e to each row of centres.
func (e Expr) SqDist(centres Expr) Expr {
	e.mustHaveFixedColumns("SqDist")
	columns := centres.T()
	if e.Cols() != centres.Cols() {
		failf("cannot measure from the rows of a %s matrix to those of a %s one", e.describe(), centres.describe())
	}
	return apply("squared distance", e.rows(), centres.rows(), kernels{squaredDistances[float64], squaredDistances[float32], nil},
		func(_, grad Expr) []Expr {
			return []Expr{
				e.Mul(grad.SumCols()).Sub(grad.MatMul(centres)).Scale(2),
				columns.Mul(grad.SumRows()).Sub(e.cross(grad)).Scale(2),
			}
		}, e, columns)
}

func squaredDistances[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	for i := range dst.rows {
		vec.SqDist(dst.row(i), in[0].row(i), in[1].data)
	}
}

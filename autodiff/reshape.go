package autodiff

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

func (e Expr) expandsTo(rows, cols int) bool {
	return (e.rows() == rows || e.rows() == 1) && (e.Cols() == cols || e.Cols() == 1)
}

// expand repeats a single row, column or number to fill a rows × cols matrix.
func (e Expr) expand(rows, cols int) Expr {
	if !e.expandsTo(rows, cols) {
		failf("cannot repeat a %s matrix to fill %d columns", e.describe(), cols)
	}
	if e.Cols() != cols {
		e = arithmetic("repeat column", e.rows(), cols, kernels{repeatColumn[float64], repeatColumn[float32], sameElement},
			func(_, grad Expr) []Expr { return []Expr{grad.SumCols()} }, e)
	}
	if e.rows() != rows {
		e = arithmetic("repeat row", rows, cols, kernels{repeatRow[float64], repeatRow[float32], sameElement},
			func(_, grad Expr) []Expr { return []Expr{grad.SumRows()} }, e)
	}
	return e
}

// sameElement is the rule of an op that copies its input, and repeats a single row or column.
func sameElement(_ *tracer, in []*traced, i, j int) element { return in[0].at(i, j) }

func repeatRow[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	for n := copy(dst.data, in[0].data); n < len(dst.data); n *= 2 {
		copy(dst.data[n:], dst.data[:n])
	}
}

func repeatColumn[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	ones := onesOf[T]()
	for j := 0; j < dst.cols; j += len(ones) {
		vec.Product(dst.rows, min(len(ones), dst.cols-j), 1, in[0].view(), vec.Rows(ones, 0), dst.view().From(0, j), vec.Strided[T]{})
	}
}

var doubleOnes, singleOnes = slices.Repeat([]float64{1}, 256), slices.Repeat([]float32{1}, 256)

func onesOf[T vec.Float]() []T {
	if ones, ok := any(&doubleOnes).(*[]T); ok {
		return *ones
	}
	return *any(&singleOnes).(*[]T)
}

// SumRows adds the rows up into a single row.
func (e Expr) SumRows() Expr {
	sum := func(t *tracer, in []*traced, _, j int) element {
		return t.sum(zero, in[0].rows, func(k int) element { return in[0].at(k, j) })
	}
	return apply("sum rows", 1, e.Cols(), kernels{sumRows[float64], sumRows[float32], sum},
		func(_, grad Expr) []Expr { return []Expr{grad.expand(e.rows(), e.Cols())} }, e)
}

func sumRows[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	if x := in[0]; x.cols == 1 {
		dst.data[0] = vec.Sum(x.data)
	} else {
		vec.Product(1, x.cols, x.rows, vec.Strided[T]{Data: onesOf[T]()}, x.view(), dst.view(), vec.Strided[T]{})
	}
}

// MeanRows returns the mean of the rows, as a single row.
func (e Expr) MeanRows() Expr { return e.SumRows().Div(e.b.constant(1).expand(e.rows(), 1).SumRows()) }

// SumCols adds the columns up into a single column.
func (e Expr) SumCols() Expr {
	sum := func(t *tracer, in []*traced, i, _ int) element {
		return t.sum(zero, in[0].cols, func(k int) element { return in[0].at(i, k) })
	}
	return apply("sum columns", e.rows(), 1, kernels{sumColumns[float64], sumColumns[float32], sum},
		func(_, grad Expr) []Expr { return []Expr{grad.expand(e.rows(), e.Cols())} }, e)
}

func sumColumns[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	if x := in[0]; x.cols < 16 {
		vec.Product(x.rows, 1, x.cols, x.view(), vec.Rows(onesOf[T](), 0), dst.view(), vec.Strided[T]{})
	} else {
		for i := range dst.data {
			dst.data[i] = vec.Sum(x.row(i))
		}
	}
}

// Col returns column j, counted from 0.
func (e Expr) Col(j int) Expr { return e.Slice(j, j+1) }

// Slice returns the columns from lo up to, and not including, hi.
func (e Expr) Slice(lo, hi int) Expr {
	e.mustHaveFixedColumns("Slice")
	if lo < 0 || hi <= lo || hi > e.Cols() {
		failf("a %s matrix has no columns %d to %d (counted from 0)", e.describe(), lo, hi-1)
	}
	if hi-lo == e.Cols() {
		return e
	}
	shifted := func(_ *tracer, in []*traced, i, j int) element { return in[0].at(i, lo+j) }
	return arithmetic(fmt.Sprint("slice ", lo), e.rows(), hi-lo, kernels{sliceColumns[float64](lo), sliceColumns[float32](lo), shifted},
		func(_, grad Expr) []Expr { return []Expr{scatter(e.Cols(), []int{lo}, []Expr{grad})} }, e)
}

func sliceColumns[T vec.Float](lo int) kernel[T] {
	return func(dst *matrix[T], in []*matrix[T]) {
		vec.Copy(dst.rows, dst.cols, dst.view(), in[0].view().From(0, lo))
	}
}

// scatter places each part at its column of a wider matrix of zeros, and adds up those that overlap.
func scatter(cols int, places []int, parts []Expr) Expr {
	o := &op{name: fmt.Sprint("scatter ", cols, places), in: parts, rows: parts[0].rows(), cols: cols, places: places}
	o.run = kernels{scatterColumns[float64](places), scatterColumns[float32](places), scatterElement(places)}
	o.back = func(_, grad Expr) (grads []Expr) {
		for k, part := range parts {
			grads = append(grads, grad.Slice(places[k], places[k]+part.Cols()))
		}
		return grads
	}
	return o.expr()
}

func scatterColumns[T vec.Float](places []int) kernel[T] {
	return func(dst *matrix[T], in []*matrix[T]) {
		clear(dst.data)
		vec.Copy(dst.rows, in[0].cols, dst.view().From(0, places[0]), in[0].view())
		for k, part := range in[1:] {
			for j := range part.cols {
				column := dst.data[places[k+1]+j:]
				for i := range dst.rows {
					column[i*dst.cols] += part.data[i*part.cols+j]
				}
			}
		}
	}
}

func scatterElement(places []int) rule {
	return func(t *tracer, in []*traced, i, j int) element {
		total := zero
		for k, part := range in {
			if own := j - places[k]; own >= 0 && own < part.cols {
				total = t.add(total, part.at(i, own))
			}
		}
		return total
	}
}

// Concat sets matrices side by side, and repeats any that has a single row.
func Concat(parts ...Expr) Expr {
	if len(parts) == 1 {
		return parts[0]
	}
	rows, cols := 0, 0
	for _, p := range parts {
		p.mustHaveFixedColumns("Concat")
		rows, cols = max(rows, p.rows()), cols+p.Cols()
	}
	full := make([]Expr, len(parts))
	for i, p := range parts {
		full[i] = p.expand(rows, p.Cols())
	}
	return arithmetic("concat", rows, cols, kernels{concat[float64], concat[float32], concatElement},
		func(_, grad Expr) (grads []Expr) {
			j := 0
			for _, p := range full {
				grads = append(grads, grad.Slice(j, j+p.Cols()))
				j += p.Cols()
			}
			return grads
		}, full...)
}

func concat[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	j := 0
	for _, p := range in {
		vec.Copy(p.rows, p.cols, dst.view().From(0, j), p.view())
		j += p.cols
	}
}

func concatElement(_ *tracer, in []*traced, i, j int) element {
	for j >= in[0].cols {
		in, j = in[1:], j-in[0].cols
	}
	return in[0].at(i, j)
}

// T returns the transpose.
func (e Expr) T() Expr {
	switch o, ok := e.node.Op().(*op); {
	case ok && o.name == "transpose":
		return o.in[0]
	case ok && o.name == "cross":
		return o.in[1].cross(o.in[0])
	}
	return e.transposed()
}

func (e Expr) transposed() Expr {
	mirrored := func(_ *tracer, in []*traced, i, j int) element { return in[0].at(j, i) }
	return apply("transpose", e.Cols(), e.rows(), kernels{transpose[float64], transpose[float32], mirrored},
		func(_, grad Expr) []Expr { return []Expr{grad.T()} }, e)
}

func transpose[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	vec.Copy(dst.rows, dst.cols, dst.view(), in[0].view().T())
}

package autodiff

import (
	"fmt"
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Add returns e + f. Like Sub, Mul, Div and Pow it works element by element, and repeats a single
// row or column of either side to match the other.
func (e Expr) Add(f Expr) Expr {
	return binary(vec.Add, e, f, func(_, _, _, grad Expr) []Expr { return []Expr{grad, grad} })
}

// Sub returns e − f.
func (e Expr) Sub(f Expr) Expr {
	return binary(vec.Sub, e, f, func(_, _, _, grad Expr) []Expr { return []Expr{grad, grad.Scale(-1)} })
}

// Mul returns e · f.
func (e Expr) Mul(f Expr) Expr {
	return binary(vec.Mul, e, f, func(x, y, _, grad Expr) []Expr { return []Expr{grad.Mul(y), grad.Mul(x)} })
}

// Div returns e / f.
func (e Expr) Div(f Expr) Expr {
	return binary(vec.Div, e, f, func(_, y, out, grad Expr) []Expr {
		share := grad.Div(y)
		return []Expr{share, share.Mul(out).Scale(-1)}
	})
}

// Pow returns e to the power f. Keep e positive, with AtLeast if need be.
func (e Expr) Pow(f Expr) Expr { return e.Log().Mul(f).Exp() }

func binary(o vec.Operator, x, y Expr, back func(x, y, out, grad Expr) []Expr) Expr {
	rows, cols := max(x.rows(), y.rows()), max(x.Cols(), y.Cols())
	for _, e := range []Expr{x, y} {
		if !e.expandsTo(rows, cols) {
			failf("cannot combine a %s matrix with a %s one, element by element", x.describe(), y.describe())
		}
	}
	x, y = x.expand(rows, cols), y.expand(rows, cols)
	return pointwise(fmt.Sprint("operator ", o), combining(o), func(out, grad Expr) []Expr { return back(x, y, out, grad) }, x, y).asArithmetic()
}

func combining(o vec.Operator) kernels {
	return kernels{combine[float64](o), combine[float32](o), func(t *tracer, in []*traced, i, j int) element {
		return t.combine(o, in[0].at(i, j), in[1].at(i, j))
	}}
}

func combine[T vec.Float](o vec.Operator) kernel[T] {
	return func(dst *matrix[T], in []*matrix[T]) { vec.Combine(o, dst.data, in[0].data, in[1].data) }
}

func mapping(f vec.Func) kernels {
	return kernels{each[float64](f), each[float32](f), func(t *tracer, in []*traced, i, j int) element { return t.apply(f, in[0].at(i, j)) }}
}

func each[T vec.Float](f vec.Func) kernel[T] {
	return func(dst *matrix[T], in []*matrix[T]) { vec.Map(f, dst.data, in[0].data) }
}

// Scale returns a · e.
func (e Expr) Scale(a float64) Expr { return e.affine(a, 0) }

// Shift returns e + b.
func (e Expr) Shift(b float64) Expr { return e.affine(1, b) }

func (e Expr) affine(a, b float64) Expr {
	e.b.note(a, b)
	line := func(t *tracer, in []*traced, i, j int) element {
		return t.affine(in[0].at(i, j), t.constant(a), t.constant(b))
	}
	return pointwise(fmt.Sprintf("affine %x %x", a, b), kernels{affine(a, b), affine(float32(a), float32(b)), line},
		func(_, grad Expr) []Expr { return []Expr{grad.Scale(a)} }, e).asArithmetic()
}

func affine[T vec.Float](a, b T) kernel[T] {
	return func(dst *matrix[T], in []*matrix[T]) { vec.Affine(dst.data, in[0].data, a, b) }
}

func (e Expr) unary(name string, f kernels, back func(out, grad Expr) Expr) Expr {
	var pull pullback
	if back != nil {
		pull = func(out, grad Expr) []Expr { return []Expr{back(out, grad)} }
	}
	return pointwise(name, f, pull, e).expr()
}

// smooth adds f, whose derivative slope may reuse the result.
func (e Expr) smooth(name string, f kernels, slope func(out Expr) Expr) Expr {
	return e.unary(name, f, func(out, grad Expr) Expr { return grad.Mul(slope(out)) })
}

// Square returns e².
func (e Expr) Square() Expr {
	itself := func(t *tracer, in []*traced, i, j int) element { return t.multiply(in[0].at(i, j), in[0].at(i, j)) }
	return e.smooth("square", kernels{square[float64], square[float32], itself}, func(Expr) Expr { return e.Scale(2) })
}

func square[T vec.Float](dst *matrix[T], in []*matrix[T]) {
	vec.Combine(vec.Mul, dst.data, in[0].data, in[0].data)
}

// Exp returns the exponential.
func (e Expr) Exp() Expr {
	return e.smooth("exp", mapping(vec.Exp), func(out Expr) Expr { return out })
}

// Log returns the natural logarithm.
func (e Expr) Log() Expr {
	return e.unary("log", mapping(vec.Log), func(_, grad Expr) Expr { return grad.Div(e) })
}

// Sqrt returns the square root.
func (e Expr) Sqrt() Expr {
	return e.unary("sqrt", mapping(vec.Sqrt), func(out, grad Expr) Expr { return grad.Div(out).Scale(0.5) })
}

// Sin returns the sine.
func (e Expr) Sin() Expr {
	return e.smooth("sin", mapping(vec.Sin), func(Expr) Expr { return e.Cos() })
}

// Cos returns the cosine.
func (e Expr) Cos() Expr { return e.Shift(math.Pi / 2).Sin() }

// AtLeast returns max(e, floor).
func (e Expr) AtLeast(floor float64) Expr { return e.Shift(-floor).ReLU().Shift(floor) }

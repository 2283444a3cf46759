package autodiff

import "fmt"

// LinearMap is a fixed linear function of a whole batch, which a graph can use without holding its matrix.
type LinearMap interface {
	// Size is the number of values that it gives.
	Size() int
	// Apply sets dst to those of the batch x, which is laid out row by row.
	Apply(dst, x []float64)
	// Transpose sets x to the gradient of y·Apply(x).
	Transpose(x, y []float64)
}

// Map returns the values of a linear map as a single row. The map must be a pointer, and suit the size of every batch that the graph is given.
func (e Expr) Map(m LinearMap) Expr {
	return apply(fmt.Sprintf("map %p", m), 1, m.Size(), inFloat64(func(dst *wide, in []*wide) { m.Apply(dst.data, in[0].data) }),
		func(_, grad Expr) []Expr {
			return []Expr{apply(fmt.Sprintf("transposed map %p", m), e.rows(), e.Cols(),
				inFloat64(func(dst *wide, in []*wide) { m.Transpose(dst.data, in[0].data) }),
				func(_, again Expr) []Expr { return []Expr{again.Map(m)} }, grad)}
		}, e)
}

package sde

// Expr is a matrix in a graph, with a row for each point. Its operations broadcast.
type Expr[E any] interface {
	Add(E) E
	Sub(E) E
	Mul(E) E
	Scale(float64) E
	Sqrt() E
	Slice(lo, hi int) E // of columns
	Cols() int
}

// Unroll writes out the steps of Euler as expressions, for a constant noise, and returns the points at each time from x on.
// Normals holds x.Cols() standard normal numbers for each step, and so sets the number of steps.
func Unroll[E Expr[E]](drift func(x, t E) E, x, from, to, sigma, normals E) []E {
	dim := x.Cols()
	steps := normals.Cols() / dim
	h := to.Sub(from).Scale(1 / float64(steps))
	deviation := sigma.Mul(h.Sqrt())
	path := []E{x}
	for k := range steps {
		slope := drift(path[k], from.Add(h.Scale(float64(k))))
		path = append(path, path[k].Add(slope.Mul(h)).Add(normals.Slice(k*dim, (k+1)*dim).Mul(deviation)))
	}
	return path
}

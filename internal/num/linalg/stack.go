package linalg

import "github.com/sbirr/sbirr/internal/num/vec"

// Stack is the LU factors of many small matrices, such as one for each path of a simulation. Each element has a row with its value in
// all of them, so that the kernels run along the stack. There is no pivoting, which suits the matrix of an implicit step (Sandu and others,
// 1997): a pivot vanishes only if some variables grow faster than the step resolves.
type Stack struct {
	n, count int // of rows in a matrix, and of matrices
	elements []float64
	filled   []bool // an element is not zero in all matrices; in a network of reactions, few are
	sides    []float64
	products []float64
}

// NewStack returns the room for so many n × n matrices.
func NewStack(n, count int) *Stack {
	room := make([]float64, (n*n+n+1)*count)
	return &Stack{n: n, count: count, filled: make([]bool, n*n), products: room[:count], sides: room[count:][:n*count], elements: room[(n+1)*count:]}
}

// Element returns that of each matrix, to be set before Factor.
func (s *Stack) Element(i, j int) []float64 { return s.elements[(i*s.n+j)*s.count:][:s.count] }

// Factor overwrites the matrices with their factors. A singular one gives solutions that are not finite.
func (s *Stack) Factor() {
	n := s.n
	for at := range s.filled {
		element := s.Element(at/n, at%n)
		s.filled[at] = element[0] != 0 || vec.Dot(element, element) != 0
	}
	for k := range n {
		for i := k + 1; i < n; i++ {
			if !s.filled[i*n+k] {
				continue
			}
			vec.Div.Apply(s.Element(i, k), s.Element(i, k), s.Element(k, k))
			for j := k + 1; j < n; j++ {
				if s.filled[k*n+j] {
					s.subtract(s.Element(i, j), s.Element(i, k), s.Element(k, j))
					s.filled[i*n+j] = true
				}
			}
		}
	}
}

// Solve overwrites a vector for each matrix, one after another, with the matrix's inverse times that vector.
func (s *Stack) Solve(vectors []float64) {
	for j := range s.n {
		vec.CopyColumn(s.count, s.sides[j*s.count:], 1, vectors[j:], s.n)
	}
	s.SolveRows(s.sides)
	for j := range s.n {
		vec.CopyColumn(s.count, vectors[j:], s.n, s.sides[j*s.count:], 1)
	}
}

// SolveRows is Solve for vectors that have a row for each element, as the stack has.
func (s *Stack) SolveRows(rows []float64) {
	row := func(i int) []float64 { return rows[i*s.count:][:s.count] }
	eliminate := func(i, from, to int) {
		for j := from; j < to; j++ {
			if s.filled[i*s.n+j] {
				s.subtract(row(i), s.Element(i, j), row(j))
			}
		}
	}
	for i := range s.n {
		eliminate(i, 0, i)
	}
	for i := s.n - 1; i >= 0; i-- {
		eliminate(i, i+1, s.n)
		vec.Div.Apply(row(i), row(i), s.Element(i, i))
	}
}

// subtract takes a·b from dst.
func (s *Stack) subtract(dst, a, b []float64) {
	const worthKernels = 16
	if len(dst) < worthKernels {
		for i := range dst {
			dst[i] -= a[i] * b[i]
		}
		return
	}
	vec.Mul.Apply(s.products, a, b)
	vec.Sub.Apply(dst, dst, s.products)
}

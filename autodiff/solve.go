package autodiff

import (
	"fmt"

	"github.com/sbirr/sbirr/internal/num/linalg"
)

// Solve returns A⁻¹·e for each row. That row of matrices holds its square A, row by row.
func (e Expr) Solve(matrices Expr) Expr {
	if n := e.Cols(); matrices.Cols() != n*n {
		failf("Solve needs %d columns for the matrices of a %s right-hand side, not %s", n*n, e.describe(), matrices.describe())
	}
	rows := max(e.rows(), matrices.rows())
	return solve(matrices.expand(rows, matrices.Cols()), e.expand(rows, e.Cols()), false)
}

func solve(matrices, right Expr, transposed bool) Expr {
	n := right.Cols()
	return apply(fmt.Sprint("solve ", transposed), right.rows(), n, inFloat64(func(dst *wide, in []*wide) {
		factors, pivots := make([]float64, n*n), make([]int, n)
		copy(dst.data, in[1].data)
		for row := range dst.rows {
			for at, v := range in[0].row(row) {
				if transposed {
					at = at%n*n + at/n
				}
				factors[at] = v
			}
			linalg.LU(factors, pivots)
			linalg.SolveLU(factors, pivots, dst.row(row))
		}
	}), func(out, grad Expr) []Expr {
		pulled := solve(matrices, grad, !transposed)
		left, other, rows := pulled, out, make([]Expr, n)
		if transposed {
			left, other = out, pulled
		}
		for i := range rows {
			rows[i] = left.Col(i).Mul(other)
		}
		return []Expr{Concat(rows...).Scale(-1), pulled}
	}, matrices, right)
}

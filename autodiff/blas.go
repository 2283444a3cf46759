package autodiff

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/sbirr/sbirr/internal/num/vec"
)

func init() {
	tensor.DontUsePool()
	gorgonia.Use(vectorBLAS{})
}

// vectorBLAS is gonum's BLAS with the vectorised matrix product.
type vectorBLAS struct{ gonum.Implementation }

// Dgemm takes the cases that Gorgonia uses, C = A·B and C += A·B, and leaves the rest to gonum.
func (v vectorBLAS) Dgemm(
	tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int,
) {
	if alpha != 1 || (beta != 0 && beta != 1) || k == 0 {
		v.Implementation.Dgemm(tA, tB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
		return
	}
	view := func(data []float64, stride int, t blas.Transpose) vec.View {
		if t == blas.NoTrans {
			return vec.Rows(data, stride)
		}
		return vec.Rows(data, stride).T()
	}
	var from vec.View
	if beta == 1 {
		from = vec.Rows(c, ldc)
	}
	vec.Product(m, n, k, view(a, lda, tA), view(b, ldb, tB), vec.Rows(c, ldc), from)
}

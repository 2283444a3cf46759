package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestLUAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 1; n <= 7; n++ {
		values := make([]float64, n*n+n)
		for i := range values {
			values[i] = rng.NormFloat64()
		}
		a, b, pivots := values[:n*n], values[n*n:], make([]int, n)
		if n > 1 {
			a[0] = 0 // so that it must pivot
		}
		var want mat.VecDense
		if err := want.SolveVec(mat.NewDense(n, n, slices.Clone(a)), mat.NewVecDense(n, slices.Clone(b))); err != nil {
			t.Fatal(err)
		}
		LU(a, pivots)
		if SolveLU(a, pivots, b); !floats.EqualApprox(b, want.RawVector().Data, 1e-10) {
			t.Errorf("order %d: got %v, want %v", n, b, want.RawVector().Data)
		}
	}
}

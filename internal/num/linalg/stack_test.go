package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The ring of elements is sparse, and elimination fills it in.
func TestAStackSolvesAsEachOfItsMatricesDoes(t *testing.T) {
	const n = 5
	rng := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{1, 37} {
		stack, got, want := NewStack(n, count), []float64(nil), []float64(nil)
		for k := range count {
			matrix, pivots, side := make([]float64, n*n), make([]int, n), make([]float64, n)
			for i := range n {
				matrix[i*n+i], matrix[i*n+(i+1)%n], side[i] = 1+rng.Float64(), 3*rng.NormFloat64()*float64(k%3), rng.NormFloat64()
			}
			for at, v := range matrix {
				stack.Element(at/n, at%n)[k] = v
			}
			got = append(got, side...)
			LU(matrix, pivots)
			SolveLU(matrix, pivots, side)
			want = slices.Concat(want, side)
		}
		stack.Factor()
		if stack.Solve(got); !floats.EqualApprox(got, want, 1e-10) {
			t.Errorf("%d matrices give %v, and not %v", count, got, want)
		}
	}
}

package linalg

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestABandedFactorIsTheWholeOne(t *testing.T) {
	const n, width = 9, 2
	a := make([]float64, n*n)
	for i := range n {
		for j := max(0, i-width); j <= i; j++ {
			a[i*n+j] = float64(n+i) / float64(1+4*(i-j))
		}
	}
	whole := slices.Clone(a)
	if !BandedCholesky(a, n, width) || !Cholesky(whole, n) || !floats.EqualApprox(a, whole, 1e-12) {
		t.Errorf("got %v, want %v", a, whole)
	}
	if BandedCholesky([]float64{1, 0, 2, 1}, 2, 1) {
		t.Error("an indefinite matrix was factored")
	}
}

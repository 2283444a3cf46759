package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 7, 70, 300} {
		root := mat.NewDense(n, 2*n, nil)
		root.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, root)
		var a, want mat.Dense
		a.Mul(root, root.T())
		l := slices.Clone(a.RawMatrix().Data)
		if !Cholesky(l, n) {
			t.Fatalf("n = %d: refused a positive definite matrix", n)
		}
		if err := want.Inverse(&a); err != nil {
			t.Fatal(err)
		}
		got := make([]float64, n*n)
		Inverse(got, l, n)
		logDet, _ := mat.LogDet(&a)
		if !mat.EqualApprox(mat.NewDense(n, n, got), &want, 1e-10) || math.Abs(LogDet(l, n)-logDet) > 1e-9 {
			t.Errorf("n = %d: inverse or determinant differs from gonum's", n)
		}
	}
}

func TestRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	for _, a := range [][]float64{{1, 2, 2, 1}, {1, 0, math.NaN(), 1}, {math.Inf(1), 0, 0, 1}} {
		if Cholesky(slices.Clone(a), 2) {
			t.Errorf("accepted %v", a)
		}
	}
}

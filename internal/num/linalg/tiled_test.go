package linalg

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestTiledMatchesGonum(t *testing.T) {
	for _, n := range []int{1, Tile, 2*Tile + 37} {
		a, b, tiled := mat.NewDense(n, n, nil), make([]float64, n), NewTiled(n)
		a.Apply(func(i, j int, _ float64) float64 {
			b[i] = math.Cos(float64(i))
			return math.Exp(-math.Abs(math.Sin(float64(i))-math.Sin(float64(j)))) + 0.01*float64(1-min(1, (i-j)*(i-j)))
		}, a)
		var want mat.VecDense
		if err := want.SolveVec(a, mat.NewVecDense(n, b)); err != nil {
			t.Fatal(err)
		}
		fill := func(dst []float64, row, lo int) { copy(dst, a.RawRowView(row)[lo:]) }
		if tiled.Fill(t.Context(), n, fill) != nil || tiled.Cholesky(t.Context()) != nil {
			t.Fatal("no factor")
		}
		tiled.Solve(b)
		if !floats.EqualApprox(b, want.RawVector().Data, 1e-8) {
			t.Errorf("order %d: the solutions differ by %g", n, floats.Distance(b, want.RawVector().Data, 2))
		}
		a.Set(n-1, n-1, -1)
		if tiled.Fill(t.Context(), n, fill) != nil || tiled.Cholesky(t.Context()) == nil {
			t.Errorf("order %d: an indefinite matrix was factored", n)
		}
	}
}

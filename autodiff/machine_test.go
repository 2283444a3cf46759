package autodiff

import (
	"slices"
	"testing"
)

func TestStepsThatShareABufferFollowEachChange(t *testing.T) {
	for _, precision := range []Precision{Float64, Float32} {
		params := Params{Scalar("w", 2, 1)}
		m := must(must(CompileIn(precision, params, func(g *Graph) []Expr {
			first := g.Input(1).Mul(g.Param("w")).Shift(1)
			return []Expr{first.Scale(3).Add(g.Input(1)).ReLU().Square(), first}
		})).NewMachine(params))
		m.Set(0, []float64{1})
		for _, y := range []float64{1, 2, -20} {
			m.Set(1, []float64{y})
			want := max(9+y, 0) * max(9+y, 0)
			if got := slices.Concat(get(t, m, 0), get(t, m, 1)); !slices.Equal(got, []float64{want, 3}) {
				t.Errorf("in %s, at %g: got %v, want %g and 3", precision, y, got, want)
			}
		}
	}
}

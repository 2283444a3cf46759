package autodiff_test

import (
	"slices"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestABoundParameterHasAValueForEachRowInEveryScope(t *testing.T) {
	params := autodiff.Params{autodiff.Fixed("k", 1, 100), autodiff.Fixed("inner.k", 1, 1000)}
	field := testkit.Must(autodiff.NewField(1, params, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
		return g.Bind("k", x).Scope("inner.").Param("k").Add(g.Param("k"))
	}))(t)
	got := make([]float64, 2)
	if err := field.Eval(got, []float64{1, 2}, []float64{0, 0}); err != nil || !slices.Equal(got, []float64{101, 102}) {
		t.Errorf("got %v, %v", got, err)
	}
}

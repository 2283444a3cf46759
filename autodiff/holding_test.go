package autodiff_test

import (
	"slices"
	"testing"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestAHeldFieldHasTheDerivativesOfItsOwnValues(t *testing.T) {
	params := autodiff.Params{autodiff.Fixed("k", 1, 1)}
	free := testkit.Must(autodiff.NewField(2, params, func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
		product := x.Col(0).Mul(x.Col(1)).Mul(g.Param("k"))
		return autodiff.Concat(product, product)
	}))(t)
	held := testkit.Must(free.Holding([]int{0}, []float64{3}, []int{0}).With(autodiff.Params{autodiff.Fixed("k", 1, 2)}))(t)
	x, times, values, jacobians, pulled := []float64{1, 5, 2, 7}, make([]float64, 2), make([]float64, 4), make([]float64, 8), make([]float64, 4)
	if err := held.Jacobian(values, jacobians, x, times); err != nil || !slices.Equal(values, []float64{0, 30, 0, 42}) ||
		!slices.Equal(jacobians, []float64{0, 0, 0, 6, 0, 0, 0, 6}) {
		t.Errorf("the values are %v and the Jacobians %v: %v", values, jacobians, err)
	}
	if err := held.Pullback(pulled, x, times, func(seed, _ []float64, _ int) { copy(seed, []float64{1, 1, 1, 2}) }); err != nil ||
		!slices.Equal(pulled, []float64{0, 6, 0, 12}) {
		t.Errorf("the pullback is %v: %v", pulled, err)
	}
	for _, f := range []*autodiff.Field{free, free.Holding([]int{0}, []float64{3}, []int{0}).Holding(nil, nil, nil)} {
		if err := f.Eval(values, x, times); err != nil || !slices.Equal(values, []float64{5, 5, 14, 14}) {
			t.Errorf("without a hold, the values are %v: %v", values, err)
		}
	}
}

package train_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/train"
)

func TestLeastSquaresLeavesOutTheTargetsInGaps(t *testing.T) {
	table := testkit.Must(train.NewTable(train.Matrix([]float64{1, 99, 1, 3, 4, 2, 99, 6, 3, 99, 8, 6}, 3)))(t)
	model := train.Linear{
		Params: autodiff.Params{autodiff.Zeros("means", 1, 3)},
		Design: func(g *autodiff.Graph, in []autodiff.Expr) (features, targets autodiff.Expr) {
			return g.Const(1), in[0]
		},
		Gaps: []train.Gap{{From: 0, To: 1, Targets: []int{1}}, {From: 2, To: 4, Targets: []int{0}}},
	}
	if got := testkit.Must(train.LeastSquares(t.Context(), model, table))(t).Value("means"); !floats.EqualApprox(got, []float64{2, 6, 3}, 1e-8) {
		t.Errorf("the means are %v", got)
	}
	model.Gaps[1].To = 5
	if _, err := train.LeastSquares(t.Context(), model, table); err == nil {
		t.Error("a gap beyond the rows is accepted")
	}
}

package autodiff

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// meanAlong is gorgonia.Mean, as a single row for axis 0 and a single column for axis 1.
func meanAlong(axis int, x Expr) Expr {
	return Apply(func(n ...*gorgonia.Node) (*gorgonia.Node, error) {
		shape := tensor.Shape{n[0].Shape()[0], n[0].Shape()[1]}
		shape[axis] = 1
		return gorgonia.Reshape(gorgonia.Must(gorgonia.Mean(n[0], axis)), shape)
	}, x)
}

func TestGradientNodesLeaveTheValueOfGorgoniasOpsAlone(t *testing.T) {
	field := must(NewField(3, nil, func(_ *Graph, x, _ Expr) Expr { return meanAlong(1, x) }))
	value, jacobian := make([]float64, 2), make([]float64, 6)
	if err := field.Jacobian(value, jacobian, []float64{1, 2, 3, 4, 5, 6}, []float64{0, 0}); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(value, []float64{2, 5}) || !floats.EqualApprox(jacobian, slices.Repeat([]float64{1.0 / 3}, 6), 1e-15) {
		t.Errorf("the means are %v, with derivatives %v", value, jacobian)
	}
}

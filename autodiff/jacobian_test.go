package autodiff

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestOnePointHasTheJacobianThatItHasInABatch(t *testing.T) {
	for _, dim := range []int{fewOutputs + 1, 300} { // the copies of the second do not fit in one run of rows
		weight, x := Zeros("w", dim, dim), make([]float64, dim)
		for i := range weight.Value {
			weight.Value[i], x[i%dim] = math.Sin(float64(i))/10, math.Cos(float64(i))
		}
		f, err := NewField(dim, Params{weight}, func(g *Graph, x, t Expr) Expr { return x.MatMul(g.Param("w")).Tanh().Mul(t) })
		if err != nil {
			t.Fatal(err)
		}
		value, jacobian, values, jacobians := make([]float64, dim), make([]float64, dim*dim), make([]float64, 2*dim), make([]float64, 2*dim*dim)
		if f.Jacobian(value, jacobian, x, []float64{2}) != nil || f.Jacobian(values, jacobians, slices.Repeat(x, 2), []float64{2, 2}) != nil {
			t.Fatal("the field has no Jacobian")
		}
		if !floats.EqualApprox(value, values[:dim], 1e-12) || !floats.EqualApprox(jacobian, jacobians[:dim*dim], 1e-12) {
			t.Errorf("in %d dimensions, one point has another value or Jacobian than two", dim)
		}
	}
}

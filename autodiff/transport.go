package autodiff

import (
	"context"
	"fmt"
	"math"

	"github.com/sbirr/sbirr/internal/num/sinkhorn"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Transport returns the cost of entropic optimal transport between the rows of e and those of f, all of equal mass:
// the least ⟨π, C⟩ + ε·KL(π ‖ the independent plan) over plans π, where C holds the squared distances.
// Its derivative is exact without unrolling any iteration, and cannot be differentiated again.
func (e Expr) Transport(f Expr, epsilon float64) Expr {
	if !(epsilon > 0) || math.IsInf(epsilon, 0) {
		failf("the ε of entropic transport is %g; it must be a positive number", epsilon)
	}
	distances := e.SqDist(f)
	plan := apply(fmt.Sprintf("transport plan %x", epsilon), e.rows(), f.rows(), inFloat64(func(dst *wide, in []*wide) {
		solvePlan(dst, in[0], in[1], epsilon)
	}), func(_, _ Expr) []Expr {
		failf("Transport has a first derivative, but no second")
		return nil
	}, e, f)
	return apply(fmt.Sprintf("transport cost %x", epsilon), 1, 1, inFloat64(func(dst *wide, in []*wide) {
		masses, divergence := in[1].data, 0.0
		for _, mass := range masses {
			if mass > 0 {
				divergence += mass * math.Log(mass*float64(len(masses)))
			}
		}
		dst.data[0] = vec.Dot(in[0].data, masses) + epsilon*divergence
	}), func(_, grad Expr) []Expr {
		return []Expr{plan.Mul(grad), {}} // the plan is at its optimum, so a change of it has no first-order effect
	}, distances, plan)
}

// solvePlan sets plan to the entropic plan between the rows of x and y, or to NaN if their distances overflow.
func solvePlan(plan, x, y *wide, epsilon float64) {
	const tolerance = 1e-9
	// −|x − y|²/ε is a product of features of x and of y. Both are counted from one of the points, to keep the terms small.
	var from, to []float64
	point, rank := make([]float64, x.cols), x.cols+2
	for i := range x.rows {
		vec.Sub.Apply(point, x.row(i), y.row(0))
		from = append(append(from, point...), -vec.Dot(point, point)/2, 1)
	}
	for j := range y.rows {
		vec.Sub.Apply(point, y.row(j), y.row(0))
		to = append(append(to, point...), 1, -vec.Dot(point, point)/2)
	}
	vec.Affine(from, from, 2/epsilon, 0)
	solved, err := sinkhorn.Solve(context.Background(), sinkhorn.NewSide(from, rank), sinkhorn.NewSide(to, rank), nil, tolerance)
	if err != nil {
		vec.Affine(plan.data, plan.data, 0, math.NaN())
		return
	}
	vec.Product(x.rows, y.rows, rank, vec.Rows(from, rank), vec.Rows(to, rank).T(), plan.view(), vec.Rows(solved.G, 0))
	for i, f := range solved.F {
		vec.Affine(plan.row(i), plan.row(i), 1, f-math.Log(float64(len(plan.data))))
	}
	vec.Exp.Apply(plan.data, plan.data)
}

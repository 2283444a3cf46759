package dynamics

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Bridges are built on Euler steps, which a stiff drift makes unstable. An Euler step along (I − hJ)⁻¹·f is the linearly implicit one, and
// is stable at any length. So a solver is given that drift, and needs to know nothing of stiffness.

// Implicit compiles that drift for a family, and returns a function that gives it its step h and its knock-outs. Its Jacobian takes J as constant.
func Implicit(f families.Family, params autodiff.Params, variables int) (func(h float64, absent datasets.Absent) *autodiff.Field, error) {
	const stepName, movingName = "the length of the implicit step", "the variables that move"
	with := func(h float64, absent datasets.Absent) autodiff.Params {
		moving := absent.Still(slices.Repeat([]float64{1}, variables))
		return append(slices.Clip(params), autodiff.Fixed(stepName, 1, h), autodiff.Fixed(movingName, 1, moving...))
	}
	field, err := autodiff.NewField(variables, with(0, datasets.Absent{}), func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
		drift, rows, identity := g.Batch(f.Drift(g, x, t)).Mul(g.Param(movingName)), make([]autodiff.Expr, variables), make([]float64, variables*variables)
		for i := range rows {
			rows[i], identity[i*variables+i] = drift.Col(i).Gradient(x), 1
		}
		return drift.Solve(g.Const(identity...).Sub(autodiff.Concat(rows...).StopGradient().Mul(g.Param(stepName))))
	})
	return func(h float64, absent datasets.Absent) *autodiff.Field {
		own, _ := field.With(with(h, absent)) // only finite values have changed
		return own
	}, err
}

// NoiseShares returns nil if Euler steps suit the drift at the points, of which it reads a few. Otherwise it returns, for each variable, the
// share of its σ that gives it the right variance under implicit steps. That is less than one only for a variable that forgets its noise within
// a step. Spread has a typical size for each variable.
func (s SDE) NoiseShares(points, times, spread []float64) ([]float64, error) {
	const settling = 8 // steps after which only the slow part of a push is left
	dim, steps, h := len(s.Sigma), len(times)-1, times[1]-times[0]
	rate, err := s.process().FastestRate(points, times[0], times[steps/2], times[steps])
	// Even short steps make a rotation spiral out, by this exponent.
	if growth := rate * h * rate * h * float64(steps) / 2; err != nil || (rate*h <= tuned.LongestStep && growth <= tuned.EulerGrowth) {
		return nil, err
	}
	factors, pivots, shares := make([]float64, dim*dim), make([]int, dim), make([]float64, dim)
	if err := s.Drift.Jacobian(make([]float64, dim), factors, points[len(points)-dim:], times[steps:]); err != nil {
		return nil, err
	}
	vec.Affine(factors, factors, -h, 0)
	for j := range dim {
		factors[j*dim+j]++
	}
	linalg.LU(factors, pivots)
	for j := range shares {
		push, relative, left := make([]float64, dim), make([]float64, dim), []float64{}
		push[j] = spread[j]
		for range settling {
			linalg.SolveLU(factors, pivots, push)
			vec.Div.Apply(relative, push, spread)
			left = append(left, math.Sqrt(vec.Dot(relative, relative)))
		}
		// If a share p of a push is left after a step, the stationary variance is right at p·(1 + p)/2 of σ². A slow part needs all of it.
		if shares[j] = math.Sqrt(max(left[0]*(1+left[0])/2, left[settling-1]*left[settling-1]*float64(steps))); !(shares[j] < 1) {
			shares[j] = 1
		}
	}
	return shares, nil
}

package sinkhorn

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

const (
	denseColumns = 640 // up to which a product with the whole kernel is as quick as one with its sketch
	sketchCost   = 16  // of making one, in such products
	leastSteps   = 60  // that conjugate gradients may take
)

// hessian is diag(mass) − RᵀR, the negative Hessian of the dual: a graph Laplacian on the columns.
type hessian struct {
	through func(x []float64) ([]float64, error) // returns RᵀRx
	own     []float64                            // the diagonal of RᵀR
	steps   int                                  // that a solve with it may take
	spent   bool                                 // one has taken them all
}

// hessian returns that at a state. The kernel must be the state's for as long as it is used. A wide one is sketched once a solve
// has taken as long as a sketch would.
func (s *solver[T]) hessian(ctx context.Context, st *state) (*hessian, error) {
	steps := 2 * leastSteps
	if s.held == nil || (s.width > denseColumns && s.hard) {
		return s.sketchedHessian(ctx, st)
	} else if s.width > denseColumns {
		steps = sketchCost
	}
	own, err := s.own(ctx, st)
	weights, scaled, factors := st.rowWeights(), make([]float64, s.width), make([]float64, len(st.f))
	return &hessian{own: own, steps: steps, through: func(x []float64) ([]float64, error) {
		vec.Mul.Apply(scaled[:len(x)], x, st.scaling)
		sums, err := s.sweep(ctx, func(lo, hi int, tile []T, sums []float64) {
			vec.DotRows(factors[lo:hi], tile, scaled)
			vec.Mul.Apply(factors[lo:hi], factors[lo:], weights[lo:])
			vec.AddRows(sums, tile, factors[lo:hi])
		})
		return st.ofColumns(sums), err
	}}, err
}

// step returns g after one Newton step, damped as Levenberg and Marquardt do, by conjugate gradients.
func (h *hessian) step(st *state, damping float64) ([]float64, error) {
	m := len(st.g)
	vector := func() []float64 { return make([]float64, m) }
	diagonal, inverse, residual, scaled, image := vector(), vector(), vector(), vector(), vector()
	vec.Affine(diagonal, st.mass, 1, st.starved)
	vec.Log.Apply(diagonal, diagonal)
	for j, c := range st.mass {
		slope := c
		if c < 0.999 { // a starved column takes Sinkhorn's logarithmic step, where Newton's would overshoot by far
			slope = (c - 1) / diagonal[j]
		}
		wanted := st.columns[j]
		diagonal[j] = wanted * (slope + damping + st.columnSlack)
		inverse[j], residual[j] = 1/max(diagonal[j]-h.own[j], wanted*damping), wanted*(1-c)
	}
	g := slices.Clone(st.g)
	vec.Mul.Apply(scaled, inverse, residual)
	direction, size := slices.Clone(scaled), vec.Dot(residual, scaled)
	enough := 1e-3 * vec.Dot(residual, residual)
	for taken := range min(h.steps, 2*m) {
		h.spent = taken+1 == h.steps
		through, err := h.through(direction)
		if err != nil {
			return nil, err
		}
		vec.Mul.Apply(image, diagonal, direction)
		vec.Sub.Apply(image, image, through)
		length := size / vec.Dot(direction, image)
		if !(length > 0) || math.IsInf(length, 0) {
			break
		}
		vec.AddScaled(g, g, length, direction)
		vec.AddScaled(residual, residual, -length, image)
		if vec.Dot(residual, residual) <= enough {
			break
		}
		vec.Mul.Apply(scaled, inverse, residual)
		next := vec.Dot(residual, scaled)
		vec.AddScaled(direction, scaled, next/size, direction)
		size = next
	}
	return g, nil
}

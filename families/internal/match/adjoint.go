package match

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Changes are small changes to the law of a run.
type Changes struct {
	Terms *autodiff.Field   // if not nil, each of its columns is added to each equation in turn
	Drift []*autodiff.Field // each takes the place of the drift
}

// Slopes are the derivatives of a run's residuals, a row for each change.
type Slopes struct {
	Terms []float64 // by term and then equation, for its coefficient
	Drift []float64
	Sigma []float64 // for the logarithm of each feature's σ
}

// Slopes carries the gradient of each moment back along the paths, by the adjoint equation, and adds up how each change acts
// on it. The cost hardly grows with the number of terms. It is accurate to the square of the step.
func (r *Run) Slopes(ctx context.Context, c Changes) (Slopes, error) {
	s := Slopes{Drift: make([]float64, len(c.Drift)*r.Moments), Sigma: make([]float64, r.Dim*r.Moments)}
	if c.Terms != nil {
		s.Terms = make([]float64, c.Terms.Cols()*r.Dim*r.Moments)
	}
	return s, parallel.For(ctx, len(r.legs), func(k int) error { return r.newAdjoint(k).sweep(c, s) })
}

// adjoint is the backward pass over one leg. Its arrays have a column for each path, so that the kernels run along them.
type adjoint struct {
	*Run
	leg      *leg
	result   *result
	n, count int // of paths and of moments

	costates, spare  []float64 // ∂moment/∂x, with a row for each moment and feature
	jacobians, drift []float64 // at the middle of a step, point by point
	half, power, tmp []float64 // exp(hJ/2), and room for making it, with a row for each element
	part             []float64
}

func (r *Run) newAdjoint(k int) *adjoint {
	a := &adjoint{Run: r, leg: &r.legs[k], result: &r.results[k], n: len(r.legs[k].starts.weights), count: r.legs[k].moments.count()}
	rows := func(count int) []float64 { return make([]float64, count*a.n) }
	a.spare, a.drift, a.part = rows(a.count*r.Dim), rows(r.Dim), rows(1)
	a.jacobians, a.half, a.power, a.tmp = rows(r.Dim*r.Dim), rows(r.Dim*r.Dim), rows(r.Dim*r.Dim), rows(r.Dim*r.Dim)
	gradients := a.result.moments.gradients()
	if r.batches != nil { // a move of all paths alike has the observed slopes; see Series.measure
		for i, slope := range a.leg.byShift() {
			row := gradients[i*a.n:][:a.n]
			vec.Affine(row, row, 1, slope-vec.Dot(row, a.leg.starts.weights))
		}
	}
	a.costates = a.result.moments.alongFeatures(gradients)
	for i := 0; i < a.count*r.Dim && r.batches != nil; i++ {
		vec.Affine(a.costates[i*a.n:][:a.n], a.costates[i*a.n:], r.batches.targets[a.leg.snapshot].Gain[i%r.Dim], 0)
	}
	weights := slices.Clone(a.leg.starts.weights)
	for _, path := range a.result.lost {
		weights[path] = 0
	}
	scaleColumns(a.costates, weights)
	return a
}

func (a *adjoint) sweep(c Changes, s Slopes) error {
	size, grid, stiff, terms := a.n*a.Dim, a.leg.grid, a.leg.mesh.stiff(), len(s.Terms)/(a.Dim*a.Moments)
	values, byTerm, other := make([]float64, a.n*terms), make([]float64, a.count*a.Dim*terms), make([]float64, size)
	drift, changed := a.leg.drift(a.Drift), make([]*autodiff.Field, len(c.Drift))
	c.Terms = a.leg.reading(c.Terms)
	for i, field := range c.Drift {
		changed[i] = a.leg.drift(field)
	}
	for step := grid.Steps() - 1; step >= 0; step-- {
		if !stiff {
			a.addNoise(s.Sigma, step+1)
		}
		h, middle, times := grid.Length(step), a.result.middles[step*size:][:size], slices.Repeat([]float64{grid.Time(step, 0.5)}, a.n)
		if err := drift.Jacobian(a.drift, a.jacobians, middle, times); err != nil {
			return err
		}
		a.exponentiate(h / 2)
		if a.halfStep(); stiff {
			a.addNoise(s.Sigma, step)
		}
		if terms > 0 {
			if err := c.Terms.Eval(values, middle, times); err != nil {
				return err
			}
			vec.Affine(values, values, h, 0)
			sum := vec.Rows(byTerm, terms)
			vec.Product(a.count*a.Dim, terms, a.n, vec.Rows(a.costates, a.n), vec.Rows(values, terms), sum, sum)
		}
		for i, field := range changed {
			if err := field.Eval(other, middle, times); err != nil {
				return err
			}
			vec.Sub.Apply(other, other, a.drift)
			push := a.byFeature(other)
			for m := range a.count {
				s.Drift[i*a.Moments+a.leg.offset+m] += h * vec.Dot(push, a.costates[m*size:])
			}
		}
		a.halfStep()
	}
	if !stiff {
		a.addNoise(s.Sigma, 0)
	}
	for i, v := range byTerm {
		m, j, term := i/terms/a.Dim, i/terms%a.Dim, i%terms
		s.Terms[(term*a.Dim+j)*a.Moments+a.leg.offset+m] = v
	}
	return nil
}

// byFeature transposes points into the room of tmp.
func (a *adjoint) byFeature(points []float64) []float64 {
	vec.Copy(a.Dim, a.n, vec.Rows(a.tmp, a.n), vec.Rows(points, a.Dim).T())
	return a.tmp[:a.Dim*a.n]
}

func (a *adjoint) addNoise(slopes []float64, step int) {
	size := a.n * a.Dim
	noise := a.byFeature(a.leg.noise[step*size:])
	if a.Scaling != nil { // at about where the draw was made
		before, after := a.result.middles[max(step-1, 0)*size:], a.result.middles[min(step, a.leg.grid.Steps()-1)*size:]
		for i := range size {
			noise[i%a.Dim*a.n+i/a.Dim] *= a.Scaling.Factor(i%a.Dim, (before[i]+after[i])/2)
		}
	}
	for m := range a.count {
		for j, sigma := range a.Sigma {
			slopes[j*a.Moments+a.leg.offset+m] += sigma * vec.Dot(noise[j*a.n:][:a.n], a.costates[(m*a.Dim+j)*a.n:])
		}
	}
}

// exponentiate sets half to exp(hJ), by its series to the third power. On a stiff mesh it inverts that of exp(−hJ), which damps a fast direction.
func (a *adjoint) exponentiate(h float64) {
	size := a.Dim * a.Dim
	for _, path := range a.result.lost {
		clear(a.jacobians[path*size:][:size])
	}
	if a.leg.mesh.stiff() {
		h = -h
		defer a.invertHalf()
	}
	vec.Copy(size, a.n, vec.Rows(a.power, a.n), vec.Rows(a.jacobians, size).T())
	copy(a.tmp, a.power)
	for order := 3; order > 0; order-- {
		vec.Affine(a.half, a.tmp, h/float64(order), 0)
		for j := range a.Dim {
			diagonal := a.half[j*(a.Dim+1)*a.n:][:a.n]
			vec.Affine(diagonal, diagonal, 1, 1)
		}
		if order > 1 {
			a.multiply(a.tmp, a.power, a.half)
		}
	}
}

func (a *adjoint) invertHalf() {
	dim := a.Dim
	matrix, column, pivots := make([]float64, dim*dim), make([]float64, dim), make([]int, dim)
	for path := range a.n {
		for i := range matrix {
			matrix[i] = a.half[i*a.n+path]
		}
		linalg.LU(matrix, pivots)
		for j := range dim {
			clear(column)
			column[j] = 1
			linalg.SolveLU(matrix, pivots, column)
			for i, v := range column {
				a.half[(i*dim+j)*a.n+path] = v
			}
		}
	}
}

func (a *adjoint) halfStep() {
	a.multiply(a.spare, a.costates, a.half)
	a.costates, a.spare = a.spare, a.costates
}

// multiply sets dst to left·right on each path, where right is Dim × Dim.
func (a *adjoint) multiply(dst, left, right []float64) {
	n, dim := a.n, a.Dim
	for row := range len(dst) / n {
		out, i, j := dst[row*n:][:n], row/dim, row%dim
		vec.Mul.Apply(out, left[i*dim*n:], right[j*n:])
		for k := 1; k < dim; k++ {
			vec.Mul.Apply(a.part, left[(i*dim+k)*n:], right[(k*dim+j)*n:])
			vec.Add.Apply(out, out, a.part)
		}
	}
}

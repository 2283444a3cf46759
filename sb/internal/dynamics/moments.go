package dynamics

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
)

// moments carries points through the times, linearised about their noise-free paths. It returns the mean at
// which each ends and, unless they share it, the Cholesky factor of its covariance.
func (s SDE) moments(ctx context.Context, points, times []float64) (means, factors []float64, err error) {
	dim := len(s.Sigma)
	n, size := len(points)/dim, dim*dim
	means = slices.Clone(points)
	var jacobians []float64
	if !s.shared() {
		jacobians, factors = make([]float64, n*size), make([]float64, n*size)
	}
	spread := s.newSpreader()
	var variances []float64 // at each point, if they differ
	run := sde.Run{Grid: sde.Times(times), After: func(_ int, h float64) error {
		for at := 0; at < len(jacobians); at += size {
			if variances != nil {
				spread.variance = variances[at/dim:][:dim]
			}
			spread.step(factors[at:][:size], jacobians[at:][:size], h)
		}
		return ctx.Err()
	}}
	if s.Diffusion != nil && !s.shared() {
		variances = make([]float64, len(points))
		run.Noise = func(_, g []float64, _ int, _ float64) error { // it adds nothing, but sees g before the points move
			s.steering(variances, g)
			return nil
		}
	}
	err = s.process().Integrate(means, sde.Euler{Jacobians: jacobians}, run)
	if err != nil {
		return nil, nil, err
	}
	for factor := range slices.Chunk(factors, size) {
		if !linalg.Cholesky(factor, dim) {
			return nil, nil, BlowUp(times)
		}
	}
	if !Bounded(means) {
		return nil, nil, BlowUp(times)
	}
	return means, factors, nil
}

// sharedMoments returns the mean Jacobian at some of the points, and the Cholesky factor of the covariance that it gives after the times.
func (s SDE) sharedMoments(points, times []float64) (jacobian, factor []float64, err error) {
	dim := len(s.Sigma)
	factor = make([]float64, dim*dim)
	if s.Drift == nil {
		for j, sigma := range s.Sigma {
			factor[j*dim+j] = sigma * math.Sqrt(times[len(times)-1]-times[0])
		}
		return nil, factor, nil
	}
	n, count := len(points)/dim, 1
	if !s.uniform() {
		count = min(n, 16)
	}
	sample, each := make([]float64, 0, count*dim), make([]float64, count*dim*dim)
	for i := range count {
		sample = append(sample, points[(i*n/count+i%(n/count))*dim:][:dim]...)
	}
	if err := s.Drift.Jacobian(make([]float64, count*dim), each, sample,
		slices.Repeat([]float64{(times[0] + times[len(times)-1]) / 2}, count)); err != nil {
		return nil, nil, err
	}
	jacobian = make([]float64, dim*dim)
	for one := range slices.Chunk(each, dim*dim) {
		vec.AddScaled(jacobian, jacobian, 1/float64(count), one)
	}
	if !s.newSpreader().across(factor, jacobian, 0, times) {
		return nil, nil, BlowUp(times)
	}
	return jacobian, factor, nil
}

// spreader steps a covariance: P ← A P Aᵀ + σ²h, with A = I + hJ.
type spreader struct {
	dim               int
	variance, aT, tmp []float64
	// along, if set, has the variances of each step of one path.
	along []float64
}

// at makes those of a step the current variances, and returns them.
func (s *spreader) at(step int) []float64 {
	if s.along != nil {
		s.variance = s.along[step*s.dim:][:s.dim]
	}
	return s.variance
}

// wide is the dimension from which the vector kernels repay the cost of a call.
const wide = 10

func (s SDE) newSpreader() *spreader {
	dim := len(s.Sigma)
	spread := &spreader{dim: dim, variance: make([]float64, dim)}
	vec.Mul.Apply(spread.variance, s.Sigma, s.Sigma)
	if s.Drift != nil {
		spread.aT, spread.tmp = make([]float64, dim*dim), make([]float64, dim*dim)
	}
	return spread
}

// across sets factor to the Cholesky factor of the covariance after the times, for Jacobians that lie stride apart.
func (s *spreader) across(factor, jacobians []float64, stride int, times []float64) bool {
	clear(factor)
	for k := range len(times) - 1 {
		s.at(k)
		s.step(factor, jacobians[k*stride:], times[k+1]-times[k])
	}
	return linalg.Cholesky(factor, s.dim)
}

func (s *spreader) step(p, jacobian []float64, h float64) {
	dim, aT, tmp := s.dim, s.aT, s.tmp
	if dim == 2 { // two and three dimensions are written out: they are the common cases of a mechanism
		a, b, c, d := 1+h*jacobian[0], h*jacobian[1], h*jacobian[2], 1+h*jacobian[3]
		u, v, w, x := a*p[0]+b*p[2], a*p[2]+b*p[3], c*p[0]+d*p[2], c*p[2]+d*p[3]
		p[0], p[2], p[3] = u*a+v*b+h*s.variance[0], w*a+x*b, w*c+x*d+h*s.variance[1]
		p[1] = p[2]
		return
	}
	if dim == 3 {
		s.step3((*[9]float64)(p), (*[9]float64)(jacobian), h)
		return
	}
	for i := range dim {
		for j, v := range jacobian[i*dim:][:dim] {
			aT[j*dim+i] = h * v
		}
		aT[i*dim+i]++
	}
	vec.Product(dim, dim, dim, vec.Rows(p, dim), vec.Rows(aT, dim), vec.Rows(tmp, dim), vec.View{})
	vec.Product(dim, dim, dim, vec.Rows(aT, dim).T(), vec.Rows(tmp, dim), vec.Rows(p, dim), vec.View{})
	for i, v := range s.variance {
		p[i*dim+i] += h * v
	}
}

func (s *spreader) step3(p, jacobian *[9]float64, h float64) {
	var a, ap [9]float64
	for i, v := range jacobian {
		a[i] = h * v
	}
	a[0], a[4], a[8] = a[0]+1, a[4]+1, a[8]+1
	row := func(x *[9]float64, i int, y *[9]float64, j int) float64 {
		return x[i]*y[j] + x[i+1]*y[j+1] + x[i+2]*y[j+2]
	}
	for i := 0; i < 9; i += 3 {
		ap[i], ap[i+1], ap[i+2] = row(&a, i, p, 0), row(&a, i, p, 3), row(&a, i, p, 6)
	}
	p[0], p[4], p[8] = row(&ap, 0, &a, 0)+h*s.variance[0], row(&ap, 3, &a, 3)+h*s.variance[1], row(&ap, 6, &a, 6)+h*s.variance[2]
	p[3], p[6], p[7] = row(&ap, 3, &a, 0), row(&ap, 6, &a, 0), row(&ap, 6, &a, 3)
	p[1], p[2], p[5] = p[3], p[6], p[7]
}

// advance sets dst to x + h·J·x, or to x + h·Jᵀ·x.
func advance(dst, x, jacobian []float64, h float64, transposed bool) {
	dim := len(dst)
	row, col := dim, 1
	if transposed {
		row, col = 1, dim
	}
	switch {
	case dim == 2:
		dst[0] = x[0] + h*(jacobian[0]*x[0]+jacobian[col]*x[1])
		dst[1] = x[1] + h*(jacobian[row]*x[0]+jacobian[3]*x[1])
	case dim == 3:
		a, b, c := h*x[0], h*x[1], h*x[2]
		dst[0] = x[0] + jacobian[0]*a + jacobian[col]*b + jacobian[2*col]*c
		dst[1] = x[1] + jacobian[row]*a + jacobian[4]*b + jacobian[row+2*col]*c
		dst[2] = x[2] + jacobian[2*row]*a + jacobian[2*row+col]*b + jacobian[8]*c
	case dim < wide:
		for i := range dst {
			sum, at := 0.0, i*row
			for _, v := range x[:dim] {
				sum += jacobian[at] * v
				at += col
			}
			dst[i] = x[i] + h*sum
		}
	case transposed:
		vec.Product(1, dim, dim, vec.Rows(x, dim), vec.Rows(jacobian, dim), vec.Rows(dst, dim), vec.View{})
		vec.AddScaled(dst, x, h, dst)
	default:
		for i := range dst {
			dst[i] = x[i] + h*vec.Dot(x[:dim], jacobian[i*dim:])
		}
	}
}

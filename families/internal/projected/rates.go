package projected

import (
	"github.com/sbirr/sbirr/internal/num/vec"
)

// scratch is room for the work on one cloud.
type scratch struct {
	velocities, products, square []float64
	gathered                     []float64 // the drift at a part's particles
}

func (c *cloud) newScratch() scratch {
	return scratch{velocities: make([]float64, len(c.y)), products: make([]float64, len(c.y)), square: make([]float64, c.dim*c.dim)}
}

// rates sets dst to those of the tests, given the drift at the particles, row by row, and σ² for each feature. Either may be nil.
func (c *cloud) rates(dst, drift, variances []float64, room scratch) {
	if clear(dst); drift != nil {
		c.driftRates(dst, drift, room)
	}
	if variances != nil {
		vec.Add.Apply(dst, dst, c.diffusionRates(variances))
	}
}

// driftRates sets dst to E[f·∇φ] for each test.
func (c *cloud) driftRates(dst, drift []float64, room scratch) {
	n, dim, own, v := c.n, c.dim, c.own(), room.velocities
	vec.Product(dim, n, dim, vec.Rows(c.projection, dim).T(), vec.Rows(drift, dim).T(), vec.Rows(v, n), vec.View{})
	for j := range dim {
		row := c.row(v, j)
		vec.Mul.Apply(row, row, c.weights)
		for test := j * own; test < (j+1)*own; test++ {
			dst[test] = vec.Dot(row, c.row(c.gradients, test))
		}
		// What is left without the change of the mean and of the width is the velocity of y.
		vec.AddScaled(row, row, -vec.Sum(row), c.weights)
		vec.AddScaled(row, row, -dst[j*own+1], c.row(c.weighted, j))
	}
	square := vec.Rows(room.square, dim)
	vec.Product(dim, dim, n, vec.Rows(v, n), vec.Rows(c.y, n).T(), square, vec.View{})
	c.eachPair(correlations, func(test, j, k int) { dst[test] = room.square[j*dim+k] + room.square[k*dim+j] })
	for psi, cross := range c.crosses {
		vec.Mul.Apply(room.products, v, cross.slopes)
		vec.Product(dim, dim, n, vec.Rows(v, n), vec.Rows(cross.values, n).T(), square, vec.View{})
		vec.Product(dim, dim, n, vec.Rows(c.y, n), vec.Rows(room.products, n).T(), square, square)
		c.eachCross(psi, func(test, j, k int) { dst[test] = room.square[j*dim+k] })
		if psi == even {
			vec.Product(dim, dim, n, vec.Rows(room.products, n), vec.Rows(cross.values, n).T(), square, vec.View{})
			c.eachPair(cosines, func(test, j, k int) { dst[test] = room.square[j*dim+k] + room.square[k*dim+j] })
		}
	}
}

// pullBack is the transpose of driftRates.
func (c *cloud) pullBack(drift, rates []float64, room scratch) {
	n, dim, own, v := c.n, c.dim, c.own(), room.velocities
	square, all := vec.Rows(room.square, dim), vec.Rows(v, n)
	clear(room.square)
	c.eachPair(correlations, func(test, j, k int) { room.square[j*dim+k], room.square[k*dim+j] = rates[test], rates[test] })
	vec.Product(dim, n, dim, square, vec.Rows(c.y, n), all, vec.View{})
	for psi, cross := range c.crosses {
		c.eachCross(psi, func(test, j, k int) { room.square[j*dim+k] = rates[test] })
		vec.Product(dim, n, dim, square, vec.Rows(cross.values, n), all, all)
		vec.Product(dim, n, dim, square.T(), vec.Rows(c.y, n), vec.Rows(room.products, n), vec.View{})
		if psi == even {
			c.eachPair(cosines, func(test, j, k int) { room.square[j*dim+k], room.square[k*dim+j] = rates[test], rates[test] })
			vec.Product(dim, n, dim, square, vec.Rows(cross.values, n), vec.Rows(room.products, n), vec.Rows(room.products, n))
		}
		vec.Mul.Apply(room.products, room.products, cross.slopes)
		vec.Add.Apply(v, v, room.products)
	}
	for j := range dim {
		row := c.row(v, j)
		shift, stretch := vec.Dot(row, c.weights), vec.Dot(row, c.row(c.weighted, j))
		vec.Affine(row, row, 1, -shift)
		vec.AddScaled(row, row, -stretch, c.row(c.y, j))
		for test := j * own; test < (j+1)*own; test++ {
			vec.AddScaled(row, row, rates[test], c.row(c.gradients, test))
		}
		vec.Mul.Apply(row, row, c.weights)
	}
	vec.Product(n, dim, dim, all.T(), vec.Rows(c.projection, dim).T(), vec.Rows(drift, dim), vec.View{})
}

// spreading returns the covariance that the noise adds to y in a unit of time, given σ² for each feature.
func (c *cloud) spreading(variances []float64) []float64 {
	dim := c.dim
	out, scaled := make([]float64, dim*dim), make([]float64, dim)
	for i, variance := range variances {
		row := c.projection[i*dim:][:dim]
		if vec.Affine(scaled, row, variance, 0); variance != 0 {
			vec.Product(dim, dim, 1, vec.Rows(scaled, 1), vec.Rows(row, dim), vec.Rows(out, dim), vec.Rows(out, dim))
		}
	}
	return out
}

// diffusionRates returns E[σ²·Δφ/2] for each test.
func (c *cloud) diffusionRates(variances []float64) []float64 {
	dim, d, rates := c.dim, c.spreading(variances), make([]float64, c.size())
	for test, effect := range c.diffusion {
		rates[test] = effect * d[test/c.own()*(dim+1)]
	}
	c.eachPair(correlations, func(test, j, k int) { rates[test] = d[j*dim+k] - c.values[test]*(d[j*dim+j]+d[k*dim+k])/2 })
	c.eachPair(cosines, func(test, j, k int) {
		rates[test] = d[j*dim+k]*c.cosineSlopes[j*dim+k] + (d[k*dim+k]*c.cosineBends[j*dim+k]+d[j*dim+j]*c.cosineBends[k*dim+j])/2
	})
	for psi, cross := range c.crosses {
		c.eachCross(psi, func(test, j, k int) {
			rates[test] = d[j*dim+k]*cross.meanSlopes[k] + (d[k*dim+k]*cross.bends[j*dim+k]-d[j*dim+j]*c.values[test])/2
		})
	}
	return rates
}

// relaxation returns the rate at which each test forgets a sampling error. In a steady Gaussian cloud, a Hermite polynomial relaxes at its degree
// times half of the spreading. The waves count as the third degree.
func (c *cloud) relaxation(variances []float64) []float64 {
	dim, d, rates := c.dim, c.spreading(variances), make([]float64, c.size())
	half := func(j int) float64 { return d[j*dim+j] / 2 }
	for test := range dim * c.own() {
		rates[test] = float64(1+c.classOf(test)) * half(test/c.own())
	}
	c.eachPair(correlations, func(test, j, k int) { rates[test] = half(j) + half(k) })
	c.eachPair(cosines, func(test, j, k int) { rates[test] = 2 * (half(j) + half(k)) })
	for psi := range c.crosses {
		c.eachCross(psi, func(test, j, k int) { rates[test] = half(j) + float64(2+psi)*half(k) })
	}
	return rates
}

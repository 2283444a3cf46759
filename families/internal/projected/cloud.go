package projected

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// frame is what the clouds of one data set share.
type frame struct {
	layout
	directions []float64 // with a column for each; the projections have a variance of about one within a snapshot
	// slopes are those of the odd ψ's regression on y, in each direction. It is taken off, so that a cross moment does not repeat a correlation.
	slopes []float64
}

// cloud is weighted particles with their test functions. A matrix over the particles has a row for each direction.
type cloud struct {
	layout
	n          int
	weights    []float64 // that add up to one
	projection []float64 // from features to standardised projections, with a column for each
	y          []float64 // those projections, less their means
	weighted   []float64 // y times the weights
	values     []float64 // of the tests
	// gradients has a row for each test of each direction: what a particle's weighted velocity in y adds to the test's rate.
	gradients []float64
	// diffusion is what a variance rate of one in its own direction adds to each of those tests.
	diffusion []float64
	moments   []float64 // E[yⱼ·yₖ]
	crosses   [psis]cross
	// These are E[ψ′(yⱼ)·ψ′(yₖ)] and E[ψ(yⱼ)·(ψ″ − yψ′)(yₖ)], for the even ψ.
	cosineSlopes, cosineBends []float64
	// covariances are those of one particle's influence on each group of tests. Only a snapshot has them.
	covariances []float64
}

// cross is one function ψ of the cross moments.
type cross struct {
	values, slopes []float64 // ψ less its mean, and ψ′, for each particle
	meanSlopes     []float64 // E[ψ′]
	bends          []float64 // E[yⱼ·(ψ″ − yψ′)(yₖ)]
}

// lowest is the frequency of the first wave.
const lowest = tuned.WaveFrequency

// psiHarmonic returns which multiple of it the functions ψ have.
func (l layout) psiHarmonic() int { return min(2, l.frequencies) }

func (c *cloud) row(matrix []float64, j int) []float64 { return matrix[j*c.n:][:c.n] }

// products returns Σ a[j]·b[k] over the particles, for each row j of a and k of b.
func (c *cloud) products(a, b []float64) []float64 {
	rows, cols := len(a)/c.n, len(b)/c.n
	out := make([]float64, rows*cols)
	vec.Product(rows, cols, c.n, vec.Rows(a, c.n), vec.Rows(b, c.n).T(), vec.Rows(out, cols), vec.View{})
	return out
}

// standardised returns a cloud with only its projections, means and widths. A width has a floor, so that a snapshot may be a single point.
func (f frame) standardised(points, weights []float64) *cloud {
	n, dim := len(weights), f.dim
	c := &cloud{
		layout: f.layout, n: n, weights: weights, projection: slices.Clone(f.directions),
		y: make([]float64, dim*n), weighted: make([]float64, dim*n), values: make([]float64, f.size()),
	}
	vec.Product(dim, n, dim, vec.Rows(f.directions, dim).T(), vec.Rows(points, dim).T(), vec.Rows(c.y, n), vec.View{})
	for j := range dim {
		y, weighted := c.row(c.y, j), c.row(c.weighted, j)
		mean := vec.Dot(y, weights)
		vec.Affine(y, y, 1, -mean)
		vec.Mul.Apply(weighted, y, weights)
		width := math.Sqrt(vec.Dot(y, weighted) + tuned.ProjectedFloor)
		vec.Affine(y, y, 1/width, 0)
		vec.Affine(weighted, weighted, 1/width, 0)
		for i := range dim {
			c.projection[i*dim+j] /= width
		}
		c.values[j*f.own()], c.values[j*f.own()+1] = mean, math.Log(width)
	}
	return c
}

// newCloud takes points row by row. With noisy, it also finds the covariances.
func (f frame) newCloud(points, weights []float64, noisy bool) *cloud {
	c := f.standardised(points, weights)
	c.gradients, c.diffusion = make([]float64, f.dim*f.own()*c.n), make([]float64, f.dim*f.own())
	c.moments = c.products(c.weighted, c.y)
	var bends [psis][]float64
	for i := range c.crosses {
		c.crosses[i] = cross{values: make([]float64, len(c.y)), slopes: make([]float64, len(c.y)), meanSlopes: make([]float64, f.dim)}
		bends[i] = make([]float64, len(c.y))
	}
	if noisy {
		c.covariances = make([]float64, f.squares())
	}
	harmonics := make([]float64, 2*f.frequencies*c.n)
	for j := range f.dim {
		setHarmonics(harmonics, c.row(c.y, j))
		c.addDirection(j, harmonics)
		for i := range c.crosses {
			c.setCross(i, j, harmonics, f.slopes[j], c.row(bends[i], j))
		}
	}
	c.addPairs(bends)
	return c
}

// setHarmonics sets the rows of dst to the cosine and the sine of y at the lowest frequency, and then at each multiple of that.
func setHarmonics(dst, y []float64) {
	n := len(y)
	for i, v := range y {
		sin, cos := math.Sincos(lowest * v)
		for at, s, c := i, sin, cos; at < len(dst); at, s, c = at+2*n, s*cos+c*sin, c*cos-s*sin {
			dst[at], dst[at+n] = c, s
		}
	}
}

// wave returns the harmonic with the given row, its frequency, and its derivative as a factor on another row.
func (c *cloud) wave(harmonics []float64, row int) (values []float64, frequency float64, slopes []float64, factor float64) {
	frequency = lowest * float64(1+row/2)
	return c.row(harmonics, row), frequency, c.row(harmonics, row^1), frequency * float64(2*(row%2)-1)
}

// addDirection sets the tests of one. A wave ψ is a function of y, whose mean and width move too. So a velocity acts on it through
// ψ′ − E[ψ′] − y·E[yψ′].
func (c *cloud) addDirection(j int, harmonics []float64) {
	own, y, weighted := c.own(), c.row(c.y, j), c.row(c.weighted, j)
	first, influences := j*own, make([]float64, own*c.n)
	width := math.Exp(c.values[first+1])
	vec.Affine(c.row(c.gradients, first), y, 0, width)
	vec.Affine(c.row(influences, 0), y, width, 0)
	copy(c.row(c.gradients, first+1), y)
	onWidth := c.row(influences, 1)
	vec.Mul.Apply(onWidth, y, y)
	vec.Affine(onWidth, onWidth, 0.5, -c.moments[j*c.dim+j]/2)
	c.diffusion[first+1] = 0.5
	for i := 2; i < own; i++ {
		values, frequency, slopes, factor := c.wave(harmonics, i-2)
		mean, shift, stretch := vec.Dot(values, c.weights), factor*vec.Dot(slopes, c.weights), factor*vec.Dot(slopes, weighted)
		c.values[first+i], c.diffusion[first+i] = mean, -(frequency*frequency*mean+stretch)/2
		gradient, influence := c.row(c.gradients, first+i), c.row(influences, i)
		vec.Affine(gradient, slopes, factor, -shift)
		vec.AddScaled(gradient, gradient, -stretch, y)
		vec.Affine(influence, values, 1, -mean)
		vec.AddScaled(influence, influence, -shift, y)
		vec.AddScaled(influence, influence, -stretch, onWidth)
	}
	if c.covariances != nil {
		copy(c.covariances[first*own:], c.products(c.weigh(influences), influences))
	}
}

// setCross sets one ψ for one direction, and bend to ψ″ − yψ′. The odd ψ is taken less the given slope times y.
func (c *cloud) setCross(psi, j int, harmonics []float64, slope float64, bend []float64) {
	values, frequency, slopes, factor := c.wave(harmonics, 2*(c.psiHarmonic()-1)+psi)
	own, y := c.crosses[psi], c.row(c.y, j)
	if psi == even {
		slope = 0
	}
	vec.AddScaled(c.row(own.values, j), values, -slope, y)
	vec.Affine(c.row(own.slopes, j), slopes, factor, -slope)
	vec.Affine(c.row(own.values, j), c.row(own.values, j), 1, -vec.Dot(c.row(own.values, j), c.weights))
	own.meanSlopes[j] = vec.Dot(c.row(own.slopes, j), c.weights)
	vec.Mul.Apply(bend, y, c.row(own.slopes, j))
	vec.AddScaled(bend, bend, frequency*frequency, values)
	vec.Affine(bend, bend, -1, 0)
}

// addPairs sets the tests of each two directions. Their variances are those that independent projections would give.
func (c *cloud) addPairs(bends [psis][]float64) {
	dim, offset := c.dim, c.squares()-c.size()
	set := func(test int, value, variance float64) {
		if c.values[test] = value; c.covariances != nil {
			c.covariances[offset+test] = variance
		}
	}
	c.eachPair(correlations, func(test, j, k int) { set(test, c.moments[j*dim+k], c.moments[j*dim+j]*c.moments[k*dim+k]) })
	for psi, own := range c.crosses {
		moments, weighted := c.products(c.weighted, own.values), c.weigh(own.values)
		covariances := c.products(weighted, own.values)
		c.eachCross(psi, func(test, j, k int) { set(test, moments[j*dim+k], c.moments[j*dim+j]*covariances[k*dim+k]) })
		c.crosses[psi].bends = c.products(c.weighted, bends[psi])
		if psi == even {
			c.eachPair(cosines, func(test, j, k int) { set(test, covariances[j*dim+k], covariances[j*dim+j]*covariances[k*dim+k]) })
			c.cosineSlopes, c.cosineBends = c.products(c.weigh(own.slopes), own.slopes), c.products(weighted, bends[psi])
		}
	}
}

// weigh returns a matrix over the particles, times their weights.
func (c *cloud) weigh(matrix []float64) []float64 {
	weighted := slices.Repeat(c.weights, len(matrix)/c.n)
	vec.Mul.Apply(weighted, weighted, matrix)
	return weighted
}

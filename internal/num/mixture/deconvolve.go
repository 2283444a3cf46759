// Package mixture infers true states from measurements, under a prior that is a mixture of Gaussians. A measurement is some of
// a state's variables, each with an independent Gaussian error of known size. Points are row-major.
package mixture

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Deconvolve returns a true state near each measurement, such that the states and the error together are spread as the measurements
// are. It fits a mixture whose components are at least as wide as the error, and shrinks each until that much variance is gone
// (extreme deconvolution; Bovy, Hogg and Roweis 2011). The number of components is that of the least BIC.
//
// A component keeps a variance of at least the given share of the error's in every direction. Weights may be nil.
func Deconvolve(points, weights, errors []float64, leastShare float64, rng *rand.Rand) []float64 {
	if slices.Max(errors) == 0 {
		return slices.Clone(points)
	}
	scaled, units := inErrors(points, errors)
	n, dim := scaled.Dims()
	components := fitMixture(cloud.Representative(scaled, weights, mostFitted, rng))
	states, shares := make([]float64, len(points)), make([]float64, len(components))
	for i := range n {
		y := scaled.RawRowView(i)
		responsibilities(shares, components, y)
		c := components[vec.Locate(shares, uniformOf(y))]
		state := states[i*dim:][:dim]
		c.shrink(state, y, leastShare)
		for j, size := range errors {
			if state[j] *= units[j]; size == 0 {
				state[j] = points[i*dim+j]
			}
		}
	}
	return states
}

// IsGaussian reports whether Deconvolve would take the measurements for a single Gaussian.
func IsGaussian(points, weights, errors []float64, rng *rand.Rand) bool {
	scaled, _ := inErrors(points, errors)
	return len(fitMixture(cloud.Representative(scaled, weights, mostFitted, rng))) == 1
}

const mostFitted = 2048 // points

// inErrors returns the points in units in which the error is standard. A feature without any gets one that is too small to matter.
func inErrors(points, errors []float64) (scaled *mat.Dense, units []float64) {
	n := len(points) / len(errors)
	units, scaled = slices.Clone(errors), mat.NewDense(n, len(errors), slices.Clone(points))
	for j := range units {
		units[j] = max(units[j], 1e-4*stat.PopStdDev(mat.Col(nil, j, scaled), nil), 1e-100)
	}
	vec.Div.Apply(cloud.Flat(scaled), points, slices.Repeat(units, n))
	return scaled, units
}

// uniformOf returns a number in [0, 1) that is as good as random, but depends only on a point, and so not on the order of the rows.
func uniformOf(point []float64) float64 {
	var hash uint64
	for _, v := range point {
		hash = hash*0x9e3779b97f4a7c15 + math.Float64bits(v)
	}
	return float64(rand.NewPCG(hash, 0).Uint64()>>11) / (1 << 53)
}

// component is a Gaussian, by its principal axes. No variance is under that of the error, which is one.
type component struct {
	share     float64
	mean      []float64
	axes      []float64 // a row for each
	variances []float64 // from the least
	logScale  float64   // of its density, with its share
	offset    []float64 // room for one point
}

// newComponent fits one to points with the given weights.
func newComponent(points *mat.Dense, weights []float64) *component {
	n, dim := points.Dims()
	total := max(vec.Sum(weights), 1e-100)
	c := &component{share: total / float64(n), mean: make([]float64, dim), offset: make([]float64, dim)}
	centred, covariance := make([]float64, n*dim), make([]float64, dim*dim)
	for i, w := range weights {
		vec.AddScaled(c.mean, c.mean, w/total, points.RawRowView(i))
	}
	for i, w := range weights {
		row := centred[i*dim:][:dim]
		vec.Sub.Apply(row, points.RawRowView(i), c.mean)
		vec.Affine(row, row, math.Sqrt(w/total), 0)
	}
	vec.Product(dim, dim, n, vec.Rows(centred, dim).T(), vec.Rows(centred, dim), vec.Rows(covariance, dim), vec.View{})
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(mat.NewSymDense(dim, covariance), true)
	eigen.VectorsTo(&vectors)
	c.axes, c.variances, c.logScale = vec.Transposed(cloud.Flat(&vectors), dim), eigen.Values(nil), math.Log(c.share)
	for a, v := range c.variances {
		c.variances[a] = max(v, 1)
		c.logScale -= math.Log(c.variances[a]) / 2
	}
	return c
}

func (c *component) axis(a int) []float64 { return c.axes[a*len(c.mean):][:len(c.mean)] }

func (c *component) logDensity(y []float64) float64 {
	vec.Sub.Apply(c.offset, y, c.mean)
	sum := c.logScale
	for a, variance := range c.variances {
		along := vec.Dot(c.offset, c.axis(a))
		sum -= along * along / variance / 2
	}
	return sum
}

// shrink is the optimal transport map from the component to what is left of it without the error.
func (c *component) shrink(dst, y []float64, leastShare float64) {
	vec.Sub.Apply(c.offset, y, c.mean)
	copy(dst, c.mean)
	for a, variance := range c.variances {
		vec.AddScaled(dst, dst, math.Sqrt(max(variance-1, leastShare)/variance)*vec.Dot(c.offset, c.axis(a)), c.axis(a))
	}
}

// responsibilities sets shares to the probability of each component at y, and returns the log density there, up to a constant.
func responsibilities(shares []float64, components []*component, y []float64) float64 {
	for k, c := range components {
		shares[k] = c.logDensity(y)
	}
	logSum, total := vec.LogSumExp(shares)
	vec.Affine(shares, shares, 1/total, 0)
	return logSum
}

// fitMixture splits one component after another, for as long as that lowers the BIC, or did so one split before.
func fitMixture(points *mat.Dense) []*component {
	const most, pointsPerNumber = 10, 4
	n, dim := points.Dims()
	numbers := (dim + 1) * (dim + 2) / 2 // of a component
	best, bestScore := refit(points, [][]float64{slices.Repeat([]float64{1}, n)}, 1)
	current := best
	for count := 2; count <= min(most, len(best)+2, n/(numbers*pointsPerNumber)); count++ {
		var logLikelihood float64
		current, logLikelihood = refit(points, split(points, current), 25)
		if score := logLikelihood - float64((count-1)*numbers)*math.Log(float64(n))/2; score > bestScore {
			best, bestScore = current, score
		}
	}
	return best
}

// split returns the weights of each component, with the widest one cut in two.
func split(points *mat.Dense, components []*component) [][]float64 {
	weights, _ := weigh(points, components)
	width := func(c *component) float64 { return c.share * (slices.Max(c.variances) - 1) }
	widest := 0
	for k, c := range components {
		if width(c) > width(components[widest]) {
			widest = k
		}
	}
	c, half := components[widest], make([]float64, len(weights[0]))
	axis := c.axisToCut(points, weights[widest])
	for i := range half {
		if vec.Dot(axis, points.RawRowView(i)) > vec.Dot(axis, c.mean) {
			half[i], weights[widest][i] = weights[widest][i], 0
		}
	}
	return append(weights, half)
}

// axisToCut returns the one along which the component's points most clearly have two modes, or else the longest. A feature that is
// measured exactly always has the longest, in units of the error.
func (c *component) axisToCut(points *mat.Dense, weights []float64) []float64 {
	// The mean absolute deviation is 0.8 of the standard one for a Gaussian, 0.87 for a uniform law, and 1 for two points.
	best, clearest := len(c.mean)-1, 0.87
	for a, variance := range c.variances {
		centre, deviation := vec.Dot(c.axis(a), c.mean), 0.0
		for i, w := range weights {
			deviation += w * math.Abs(vec.Dot(c.axis(a), points.RawRowView(i))-centre)
		}
		if share := deviation / vec.Sum(weights) / math.Sqrt(variance); variance > 2 && share > clearest {
			best, clearest = a, share
		}
	}
	return c.axis(best)
}

// weigh is the E step.
func weigh(points *mat.Dense, components []*component) (weights [][]float64, logLikelihood float64) {
	n, shares := points.RawMatrix().Rows, make([]float64, len(components))
	for range components {
		weights = append(weights, make([]float64, n))
	}
	for i := range n {
		logLikelihood += responsibilities(shares, components, points.RawRowView(i))
		for k, share := range shares {
			weights[k][i] = share
		}
	}
	return weights, logLikelihood
}

// refit takes so many steps of expectation–maximisation.
func refit(points *mat.Dense, weights [][]float64, steps int) (components []*component, logLikelihood float64) {
	components = make([]*component, len(weights))
	for range steps {
		for k, own := range weights {
			components[k] = newComponent(points, own)
		}
		weights, logLikelihood = weigh(points, components)
	}
	return components, logLikelihood
}

package match

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// moments are the functions whose means are compared at one snapshot: its coordinates along some axes, and products of those. The axes
// are its principal ones, or the features themselves, or both. The products level off far from the snapshot, so that no outlier decides them.
type moments struct {
	dim, axes int
	present   []int // the features that are not knocked out, along which alone the axes lie
	principal int   // of the axes, which come first
	centre    []float64
	whitener  []float64 // axes × dim
	lengths   []float64 // of its rows, for features in spreads
	products  []product // the first are the coordinates, one for each of the present
}

// newMoments always has every feature's mean and variance. The rest is what so many particles can bear, and grows only as the dimension.
func newMoments(target sample, spread []float64, absent datasets.Absent, links Links, particles float64) *moments {
	m := &moments{dim: len(spread)}
	for j := range spread {
		if !absent.Has(j) {
			m.present = append(m.present, j)
		}
	}
	dim := len(m.present)
	m.axes, links = dim, links.among(m.present)
	if !isJoint(dim, links, particles) {
		m.products = powers(0, dim, append([]int{1, 2}, shapeDegrees(particles)...)...)
		for _, pair := range links.Pairs(dim, min(tuned.PairsPerFeature, int(particles/tuned.ShapeParticles+1))*dim) {
			m.products = append(m.products, pair[:])
		}
	} else if m.principal, m.products = dim, jointProducts(dim, particles); dim > tuned.JointFeatures && len(m.products[m.count()-1]) == 2 {
		m.axes, m.products = 2*dim, append(m.products, powers(dim, dim, shapeDegrees(particles)...)...)
	}
	m.whiten(target, spread)
	return m
}

func (m *moments) count() int { return len(m.products) }

// whiten sets the centre and the axes. A thin one is widened, so that a cloud that lies askew is still within reach.
func (m *moments) whiten(target sample, spread []float64) {
	m.centre, m.whitener, m.lengths = target.mean(), nil, nil
	covariance := &mat.SymDense{}
	covariance.SubsetSym(target.covariance(spread), m.present)
	widening := 0.1*mat.Trace(covariance)/float64(len(m.present)) + 1e-8
	add := func(variance float64, direction func(j int) float64) {
		m.lengths = append(m.lengths, 1/math.Sqrt(variance+widening))
		row := make([]float64, m.dim)
		for k, j := range m.present {
			row[j] = direction(k) / spread[j] * m.lengths[len(m.lengths)-1]
		}
		m.whitener = append(m.whitener, row...)
	}
	if m.principal > 0 {
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(covariance, true)
		eigen.VectorsTo(&vectors)
		for k, variance := range slices.Backward(eigen.Values(nil)) {
			add(variance, func(j int) float64 { return vectors.At(j, k) })
		}
	}
	for k := range m.axes - m.principal {
		add(covariance.At(k, k), func(j int) float64 { return float64(max(0, 1-(j-k)*(j-k))) })
	}
}

// measured is the moments of a cloud. Its arrays have a row for each product or axis, and a column for each point.
type measured struct {
	*moments
	weights  []float64
	means    []float64
	values   []float64 // of the products. The coordinates themselves do not level off, and so pull from any distance.
	u, radii []float64 // the levelled coordinates, and z/u
}

func (m *moments) measure(cloud sample, room *scratch.Room) measured {
	n := len(cloud.weights)
	out := measured{
		moments: m, weights: cloud.weights, means: make([]float64, m.count()),
		values: room.Take(max(m.count(), m.axes) * n), u: room.Take(m.axes * n), radii: room.Take(m.axes * n),
	}
	centred, z := room.Take(m.dim*n), out.values[:m.axes*n]
	for j, centre := range m.centre {
		row := centred[j*n:][:n]
		vec.CopyColumn(n, row, 1, cloud.points[j:], m.dim)
		vec.Affine(row, row, 1, -centre)
	}
	vec.Product(m.axes, n, m.dim, vec.Rows(m.whitener, m.dim), vec.Rows(centred, n), vec.Rows(z, n), vec.View{})

	// u = z/r, for r² = 1 + z²/MomentSaturation².
	vec.Mul.Apply(out.u, z, z)
	vec.Affine(out.u, out.u, 1./(tuned.MomentSaturation*tuned.MomentSaturation), 1)
	vec.Sqrt.Apply(out.radii, out.u)
	vec.Div.Apply(out.u, z, out.radii)
	for k, p := range m.products {
		row := out.row(k)
		if len(p) > 1 {
			vec.Mul.Apply(row, out.u[p[0]*n:], out.u[p[1]*n:])
			for _, axis := range p[2:] {
				vec.Mul.Apply(row, row, out.u[axis*n:])
			}
		}
		out.means[k] = vec.Dot(row, cloud.weights)
	}
	return out
}

// row returns a moment's function at each point.
func (c measured) row(k int) []float64 { return c.values[k*len(c.weights):][:len(c.weights)] }

// influences returns what each point adds to the error of each moment.
func (c measured) influences() []float64 {
	n := len(c.weights)
	all := make([]float64, c.count()*n)
	for k, mean := range c.means {
		vec.Affine(all[k*n:][:n], c.row(k), 1, -mean)
	}
	scaleColumns(all, c.weights)
	return all
}

// gradient returns the derivative of a moment's function along one axis, at each point, or nil if it does not have that factor.
func (c measured) gradient(k, axis int) []float64 {
	if !slices.Contains(c.products[k], axis) {
		return nil
	}
	row := make([]float64, len(c.weights))
	c.setGradient(row, k, axis, c.slopes(axis, nil))
	return row
}

// slopes returns du/dz along one axis, which is 1/r³.
func (c measured) slopes(axis int, room *scratch.Room) []float64 {
	slopes, radii := room.Take(len(c.weights)), c.radii[axis*len(c.weights):]
	vec.Mul.Apply(slopes, radii, radii)
	vec.Mul.Apply(slopes, slopes, radii)
	vec.Div.Apply(slopes, room.Repeat([]float64{1}, len(slopes)), slopes)
	return slopes
}

// setGradient is gradient for a factor that the function has, given the slopes along that.
func (c measured) setGradient(row []float64, k, axis int, slopes []float64) {
	n, p, power := len(row), c.products[k], 0.0
	if len(p) == 1 {
		clear(row)
		vec.Affine(row, row, 0, 1)
		return
	}
	for _, factor := range p {
		if factor == axis {
			power++
		}
	}
	vec.Affine(row, slopes, power, 0)
	for i, factor := range p {
		if i != slices.Index(p, axis) {
			vec.Mul.Apply(row, row, c.u[factor*n:])
		}
	}
}

// alongFeatures turns gradients with a row for each axis into ones with a row for each feature.
func (c measured) alongFeatures(gradients []float64) []float64 {
	n := len(c.weights)
	out := make([]float64, len(gradients)/c.axes*c.dim)
	for k := range len(gradients) / (c.axes * n) {
		vec.Product(c.dim, n, c.axes, vec.Rows(c.whitener, c.dim).T(), vec.Rows(gradients[k*c.axes*n:], n), vec.Rows(out[k*c.dim*n:], n),
			vec.View{})
	}
	return out
}

package match

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// moments are the functions whose means are compared at one snapshot: its coordinates along its principal axes, and products
// of those. The products level off far from the snapshot, so that no outlier decides them.
type moments struct {
	dim, axes int
	centre    []float64
	whitener  []float64 // axes × dim
	lengths   []float64 // of its rows, for features in spreads
	products  []product // the first are the coordinates themselves
}

// product lists its factors in increasing order: {0, 0, 1} is u₀²·u₁.
type product struct {
	factors []int
	without []int // for each factor, the product of the others, or −1 for none
}

// newMoments takes as many as a covariance can be estimated for from so many particles.
func newMoments(target sample, spread []float64, particles float64) *moments {
	m := &moments{dim: len(spread), centre: target.mean()}
	m.axes = min(m.dim, tuned.MomentAxes, max(3, int(particles/4)))
	m.whiten(target, spread)
	m.products = productsOf(m.axes, particles)
	return m
}

func (m *moments) count() int { return len(m.products) }

// whiten finds the leading axes. A thin direction is widened, so that a cloud that lies askew is still within reach.
func (m *moments) whiten(target sample, spread []float64) {
	covariance, offset := mat.NewSymDense(m.dim, nil), make([]float64, m.dim)
	for i, w := range target.weights {
		vec.Sub.Apply(offset, target.points[i*m.dim:], m.centre)
		vec.Div.Apply(offset, offset, spread)
		covariance.SymRankOne(covariance, w, mat.NewVecDense(m.dim, offset))
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(covariance, true)
	eigen.VectorsTo(&vectors)
	variances, widening := eigen.Values(nil), 0.1*mat.Trace(covariance)/float64(m.dim)+1e-8
	for a := range m.axes {
		k := m.dim - 1 - a
		m.lengths = append(m.lengths, 1/math.Sqrt(variances[k]+widening))
		for j, s := range spread {
			m.whitener = append(m.whitener, vectors.At(j, k)/s*m.lengths[a])
		}
	}
}

// productsOf lists the products degree by degree. Where a whole degree is too many, the powers of single coordinates stand in for it.
func productsOf(axes int, particles float64) (all []product) {
	budgets := []float64{
		math.Inf(1), min(particles/2, tuned.QuadraticMoments), min(particles/5, tuned.HigherMoments), min(particles/7, tuned.HigherMoments),
	}
	level := []product{{}}
	for _, budget := range budgets {
		var next []product
		for _, p := range level {
			for a := slices.Max(append([]int{0}, p.factors...)); a < axes && len(next) <= max(axes, tuned.QuadraticMoments); a++ {
				next = append(next, product{factors: append(slices.Clone(p.factors), a)})
			}
		}
		if float64(len(all)+len(next)) > budget {
			for a := 0; a < axes && len(all) < 2*axes && float64(2*axes) <= particles/2; a++ {
				all = append(all, product{factors: []int{a, a}})
			}
			break
		}
		all, level = append(all, next...), next
	}
	for i, p := range all {
		for k := range p.factors {
			others := slices.Delete(slices.Clone(p.factors), k, k+1)
			all[i].without = append(all[i].without, slices.IndexFunc(all, func(q product) bool { return slices.Equal(q.factors, others) }))
		}
	}
	return all
}

// measured is the moments of a cloud. Its arrays have a row for each product or axis, and a column for each point.
type measured struct {
	*moments
	weights  []float64
	means    []float64
	products []float64 // of the levelled coordinates u
	z, slope []float64 // the coordinates, and du/dz
}

func (m *moments) measure(cloud sample) measured {
	n := len(cloud.weights)
	out := measured{
		moments: m, weights: cloud.weights, means: make([]float64, m.count()),
		products: make([]float64, m.count()*n), z: make([]float64, m.axes*n), slope: make([]float64, m.axes*n),
	}
	centred := slices.Repeat(m.centre, n)
	vec.Sub.Apply(centred, cloud.points, centred)
	vec.Product(m.axes, n, m.dim, vec.Rows(m.whitener, m.dim), vec.Rows(centred, m.dim).T(), vec.Rows(out.z, n), vec.View{})

	// u = z/r and du/dz = 1/r³, for r² = 1 + z²/MomentSaturation².
	u := out.products[:len(out.z)]
	for i, z := range out.z {
		inverse := 1 / math.Sqrt(1+z*z/(tuned.MomentSaturation*tuned.MomentSaturation))
		u[i], out.slope[i] = z*inverse, inverse*inverse*inverse
	}
	for k, p := range m.products {
		if k >= m.axes {
			vec.Mul.Apply(out.products[k*n:][:n], u[p.factors[0]*n:], out.products[p.without[0]*n:])
		}
		out.means[k] = vec.Dot(out.values(k), cloud.weights)
	}
	return out
}

// values returns a moment's function at each point. The coordinates themselves do not level off, and so pull from any distance.
func (c measured) values(k int) []float64 {
	n := len(c.weights)
	if k < c.axes {
		return c.z[k*n:][:n]
	}
	return c.products[k*n:][:n]
}

// influences returns what each point adds to the error of each moment.
func (c measured) influences() []float64 {
	n := len(c.weights)
	all := make([]float64, c.count()*n)
	for k, mean := range c.means {
		vec.Affine(all[k*n:][:n], c.values(k), 1, -mean)
	}
	scaleColumns(all, c.weights)
	return all
}

// gradients returns those of the moments' functions at each point, with a row for each moment and axis.
func (c measured) gradients() []float64 {
	n := len(c.weights)
	all, part := make([]float64, c.count()*c.axes*n), make([]float64, n)
	for k, p := range c.moments.products {
		for f, axis := range p.factors {
			row := all[(k*c.axes+axis)*n:][:n]
			if k < c.axes {
				vec.Affine(row, row, 0, 1)
				continue
			}
			vec.Mul.Apply(part, c.products[p.without[f]*n:], c.slope[axis*n:])
			vec.Add.Apply(row, row, part)
		}
	}
	return all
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

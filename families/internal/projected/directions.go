package projected

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// A matrix of directions is square, and has a column for each.

func product(a, b vec.View, dim int) []float64 {
	out := make([]float64, dim*dim)
	vec.Product(dim, dim, dim, a, b, vec.Rows(out, dim), vec.View{})
	return out
}

// Axes returns the features' own directions, each in the given unit.
func Axes(units []float64) []float64 {
	axes := make([]float64, len(units)*len(units))
	for j, unit := range units {
		axes[j*len(units)+j] = 1 / unit
	}
	return axes
}

// centred returns a snapshot's projections less their means, with a row for each direction.
func (s snapshot) centred(directions []float64, dim int) []float64 {
	n := len(s.weights)
	y := make([]float64, dim*n)
	vec.Product(dim, n, dim, vec.Rows(directions, dim).T(), vec.Rows(s.points, dim).T(), vec.Rows(y, n), vec.View{})
	for row := range slices.Chunk(y, n) {
		vec.Affine(row, row, 1, -vec.Dot(row, s.weights))
	}
	return y
}

// whitened returns the directions nearest to the given ones whose projections are uncorrelated within a snapshot and have a variance of one, on average.
// The given ones should have a spread of about one over all snapshots.
func (s *Sample) whitened(directions []float64) ([]float64, error) {
	const least, ridge = 1e-6, 0.01 // of a variance, for a constant feature and for one that repeats others
	dim := s.Dim
	covariance, widths := make([]float64, dim*dim), make([]float64, dim)
	for _, own := range s.snapshots {
		n, y, weighted := len(own.weights), own.centred(directions, dim), slices.Repeat(own.weights, dim)
		vec.Mul.Apply(weighted, weighted, y)
		vec.Product(dim, dim, n, vec.Rows(weighted, n), vec.Rows(y, n).T(), vec.Rows(covariance, dim), vec.Rows(covariance, dim))
	}
	vec.Affine(covariance, covariance, 1/float64(len(s.snapshots)), 0)
	for j := range widths {
		widths[j] = math.Sqrt(covariance[j*dim+j] + least)
	}
	scaled := slices.Clone(directions)
	for i := range covariance {
		covariance[i] /= widths[i/dim] * widths[i%dim]
		scaled[i] /= widths[i%dim]
	}
	root, ok := linalg.Spectral(covariance, dim, func(v float64) float64 { return 1 / math.Sqrt(max(v, 0)+ridge) })
	if !ok {
		return nil, errNotFinite
	}
	return product(vec.Rows(scaled, dim), vec.Rows(root, dim), dim), nil
}

// orthogonal returns the orthogonal matrix that is nearest to m, or nil.
func orthogonal(m []float64, dim int) []float64 {
	root, ok := linalg.Spectral(product(vec.Rows(m, dim).T(), vec.Rows(m, dim), dim), dim, func(v float64) float64 { return 1 / math.Sqrt(v) })
	if !ok {
		return nil
	}
	return product(vec.Rows(m, dim), vec.Rows(root, dim), dim)
}

// The negentropy of a standardised projection y is about oddWeight·E[y·g]² + evenWeight·(E[g] − √½)², for g = exp(−y²/2) (Hyvärinen, 1998).
var oddWeight, evenWeight = 36 / (8*math.Sqrt(3) - 9), 24 / (16*math.Sqrt(3) - 27)

// source is some particles of one snapshot, centred and with a row for each coordinate.
type source struct{ z, weights []float64 }

// negentropy returns that of each projection, added up over the sources and times their sizes. Unless step is nil, it is set to the FastICA update of
// the directions, before they are made orthogonal again.
func negentropy(step, directions []float64, sources []source, dim int) []float64 {
	steps, totals := make([][]float64, len(sources)), make([][]float64, len(sources))
	each(len(sources), func(k int) { steps[k], totals[k] = sources[k].negentropy(directions, dim, step != nil) })
	clear(step)
	total := make([]float64, dim)
	for k := range sources {
		vec.Add.Apply(total, total, totals[k])
		vec.Add.Apply(step, step, steps[k])
	}
	return total
}

func (s source) negentropy(directions []float64, dim int, withStep bool) (step, values []float64) {
	n := len(s.weights)
	all, values, newton := make([]float64, dim*n), make([]float64, dim), make([]float64, dim)
	vec.Product(dim, n, dim, vec.Rows(directions, dim).T(), vec.Rows(s.z, n), vec.Rows(all, n), vec.View{})
	squares, g, powers := make([]float64, n), make([]float64, n), make([]float64, n)
	size := 1 / vec.Dot(s.weights, s.weights)
	for j := range dim {
		y := all[j*n:][:n]
		vec.Mul.Apply(squares, y, y)
		width := math.Sqrt(vec.Dot(squares, s.weights))
		if !(width > 1e-3) {
			clear(y)
			continue
		}
		vec.Affine(y, y, 1/width, 0)
		vec.Affine(squares, squares, 1/(width*width), 0)
		vec.Affine(g, squares, -0.5, 0)
		vec.Exp.Apply(g, g)
		vec.Mul.Apply(g, g, s.weights)
		vec.Mul.Apply(powers, g, squares)
		m0, m1, m2, m3 := vec.Sum(g), vec.Dot(g, y), vec.Sum(powers), vec.Dot(powers, y)
		odd, even := size*oddWeight*m1, size*evenWeight*(m0-math.Sqrt2/2)
		values[j] = odd*m1 + even*(m0-math.Sqrt2/2)
		// The slope of the contrast is (odd·(1 − y²) − even·y)·g. Of that, the part along y only changes the width.
		stretch, bend := odd*(m1-m3)-even*m2, odd*(m3-3*m1)+even*(m2-m0)
		newton[j] = stretch - bend
		for i, v := range y {
			y[i] = (odd*(g[i]-powers[i]) - v*(even*g[i]+stretch*s.weights[i])) / width
		}
	}
	if !withStep {
		return nil, values
	}
	step = make([]float64, dim*dim)
	for i, v := range directions {
		step[i] = v * newton[i%dim]
	}
	vec.Product(dim, dim, n, vec.Rows(s.z, n), vec.Rows(all, n).T(), vec.Rows(step, dim), vec.Rows(step, dim))
	return step, values
}

// pursue runs symmetric FastICA (Hyvärinen, 1999) from some orthogonal directions.
func pursue(directions []float64, sources []source, dim int) []float64 {
	const iterations, tolerance = 100, 1e-4
	step, best := make([]float64, dim*dim), 0.0
	for range iterations {
		total := vec.Sum(negentropy(step, directions, sources, dim))
		next := orthogonal(step, dim)
		if next == nil || math.Abs(total-best) < tolerance*total {
			break
		}
		directions, best = next, total
	}
	return directions
}

// sources returns the particles of each snapshot from a share of them to another, along some directions.
func (s *Sample) sources(directions []float64, from, to float64) (sources []source) {
	for _, own := range s.part(from, to).snapshots {
		sources = append(sources, source{own.centred(directions, s.Dim), own.weights})
	}
	return sources
}

// Rotation returns a rotation of the axes along which the snapshots are as far from Gaussian as can be, as the columns of a matrix in the features' own units. A law
// that is simple in some coordinates makes its clouds skewed or split in just those. It is a rotation in units of the given σ, so that it leaves the noises independent.
//
// The result is nil if the features' own axes are as good, on particles that are held out from the search.
func (s *Sample) Rotation(spread, sigma []float64) ([]float64, error) {
	const searched = 0.75
	dim := s.Dim
	white, err := s.whitened(Axes(spread))
	if err != nil {
		return nil, err
	}
	axes := Axes(slices.Repeat([]float64{1}, dim))
	found := pursue(axes, s.sources(white, 0, searched), dim)
	heldOut := s.sources(white, searched, 1)
	own, gained := vec.Sum(negentropy(nil, axes, heldOut, dim)), vec.Sum(negentropy(nil, found, heldOut, dim))
	// Under Gaussian clouds, twice each term of the sum is χ² with two degrees of freedom.
	if gained-own < 3*math.Sqrt(2*(own+gained)) {
		return nil, nil
	}
	found = product(vec.Rows(white, dim), vec.Rows(pursue(found, s.sources(white, 0, 1), dim), dim), dim)
	for i := range found {
		found[i] *= sigma[i/dim]
	}
	if found = orthogonal(found, dim); found == nil {
		return nil, nil
	}
	for i := range found {
		found[i] /= sigma[i/dim]
	}
	return found, nil
}

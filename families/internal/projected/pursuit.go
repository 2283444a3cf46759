package projected

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	points "github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// The negentropy of a standardised projection y is about oddWeight·E[y·g]² + evenWeight·(E[g] − √½)², for g = exp(−y²/2) (Hyvärinen, 1998).
var oddWeight, evenWeight = 36 / (8*math.Sqrt(3) - 9), 24 / (16*math.Sqrt(3) - 27)

// source is some particles of one snapshot, centred and with a row for each coordinate.
type source struct{ z, weights []float64 }

// negentropy returns that of each projection, added up over the sources and times their sizes. Unless step is nil, it is set to the FastICA update of
// the directions, before they are made orthogonal again.
func negentropy(step, directions []float64, sources []source, dim int) []float64 {
	steps, totals := make([][]float64, len(sources)), make([][]float64, len(sources))
	parallel.Each(len(sources), func(k int) { steps[k], totals[k] = sources[k].negentropy(directions, dim, step != nil) })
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
	gaussian := unconfirmed(negentropy(nil, found, heldOut, dim), len(heldOut))
	best := func(directions []float64) float64 { // the sum over as many as are confirmed
		return vec.Sum(slices.Sorted(slices.Values(negentropy(nil, directions, heldOut, dim)))[len(gaussian):])
	}
	// Twice each term of the sum is χ² with two degrees of freedom, and noncentral unless the cloud is Gaussian.
	if own, gained := best(axes), best(found); gained-own <= 3*math.Sqrt(2*(own+gained)) {
		return nil, nil
	}
	found = pursue(found, s.sources(white, 0, 1), dim)
	turnToAxes(found, gaussian, dim)
	found = product(vec.Rows(white, dim), vec.Rows(found, dim), dim)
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

// unconfirmed returns the directions along which so many held-out snapshots may be Gaussian, at a false discovery rate.
func unconfirmed(negentropies []float64, snapshots int) (gaussian []int) {
	chances := make([]float64, len(negentropies))
	for j, negentropy := range negentropies {
		chances[j] = distuv.ChiSquared{K: float64(2 * snapshots)}.Survival(2 * negentropy)
	}
	for j, q := range points.QValues(chances) {
		if q > tuned.FalseDirections {
			gaussian = append(gaussian, j)
		}
	}
	return gaussian
}

// turnToAxes turns some of the orthogonal directions within their span, as near to the axes as they can come. Where the clouds are Gaussian, the search
// has only found the accidents of the sample, and tests along those would take them for a change of shape.
func turnToAxes(directions []float64, some []int, dim int) {
	m := len(some)
	if m < 2 {
		return
	}
	span := make([][]float64, dim) // with a row for each axis
	for i := range span {
		for _, j := range some {
			span[i] = append(span[i], directions[i*dim+j])
		}
	}
	nearest := slices.SortedStableFunc(slices.Values(span), func(a, b []float64) int { return cmp.Compare(dot(b, b), dot(a, a)) })[:m]
	turn := orthogonal(slices.Concat(nearest...), m)
	for i := 0; i < dim && turn != nil; i++ {
		for k, j := range some {
			directions[i*dim+j] = dot(span[i], turn[k*m:])
		}
	}
}

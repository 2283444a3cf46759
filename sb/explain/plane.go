package explain

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Axis is one variable of a plane, and so many values of it from Min to Max.
type Axis struct {
	Variable int
	Min, Max float64
	Count    int
}

// At returns the value at a place, which need not be whole.
func (a Axis) At(place float64) float64 {
	return a.Min + (a.Max-a.Min)*place/float64(max(a.Count-1, 1))
}

// Plane is the law on a grid, row after row along the second axis.
type Plane struct {
	Rates [2][]float64 // of the two variables; NaN where the law has none
	// Heights, if the law is a gradient, is the potential V with drift = −∇V. Its least is zero.
	Heights []float64
}

// Mean returns that of the observations, in all variables.
func (l *Law) Mean() []float64 { return slices.Clone(l.mean) }

// IsGradient reports whether the drift is minus the gradient of a potential, as that of families.Potential is, and any in one dimension.
func (l *Law) IsGradient() bool {
	const asymmetry = 1e-8
	dim := l.dim()
	jacobians, err := l.jacobiansAt([]int{0, len(l.times) / 4, len(l.times) / 2, len(l.times) - 1})
	for _, jacobian := range jacobians {
		flat := jacobian.RawMatrix().Data
		odd := vec.Transposed(flat, dim)
		vec.Sub.Apply(odd, odd, flat)
		if vec.Dot(odd, odd) > asymmetry*asymmetry*vec.Dot(flat, flat) {
			return false
		}
	}
	return err == nil && l.rate > 0
}

// Plane evaluates the law on a grid of two variables. The others keep the values that they have at a point. A second axis with a Count of
// one leaves a line.
func (l *Law) Plane(through []float64, x, y Axis) (*Plane, error) {
	dim := l.dim()
	if l.drift == nil {
		return nil, errors.New("the brownian family has no drift to draw; fit with another family")
	}
	if len(through) != dim || min(x.Variable, y.Variable) < 0 || max(x.Variable, y.Variable) >= dim || x.Count < 2 || y.Count < 1 {
		return nil, fmt.Errorf("a plane needs a point of %d variables, and two of those as axes with values along each", dim)
	}
	points := slices.Repeat(through, x.Count*y.Count)
	for k := range x.Count * y.Count {
		points[k*dim+y.Variable] = y.At(float64(k / x.Count))
		points[k*dim+x.Variable] = x.At(float64(k % x.Count))
	}
	drifts, p := make([]float64, len(points)), &Plane{}
	if err := l.at(drifts, nil, points); err != nil {
		return nil, err
	}
	for drift := range slices.Chunk(drifts, dim) {
		if !vec.Finite(drift) {
			drift = slices.Repeat([]float64{math.NaN()}, dim)
		}
		p.Rates[0], p.Rates[1] = append(p.Rates[0], drift[x.Variable]), append(p.Rates[1], drift[y.Variable])
	}
	if l.IsGradient() && vec.Finite(drifts) {
		p.integrate(x, y)
	}
	return p, nil
}

// integrate sums the drift by the trapezoidal rule: up the first column, and along each row.
func (p *Plane) integrate(x, y Axis) {
	p.Heights = make([]float64, len(p.Rates[0]))
	for k := 1; k < len(p.Heights); k++ {
		from, rates, step := k-1, p.Rates[0], x.At(1)-x.Min
		if k%x.Count == 0 {
			from, rates, step = k-x.Count, p.Rates[1], y.At(1)-y.Min
		}
		p.Heights[k] = p.Heights[from] - step*(rates[from]+rates[k])/2
	}
	vec.Affine(p.Heights, p.Heights, 1, -vec.Min(p.Heights))
}

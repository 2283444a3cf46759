package sinkhorn

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// state is the plan rows·masses·exp(f + g − C/τ)/nm for one g, with the f that gives every row the mass that it should have.
type state struct {
	f, g                  []float64
	rows, columns         []float64 // the masses that they should have, with a mean of one
	rowSlack, columnSlack float64
	mass                  []float64 // of each column, as a multiple of what it should be
	starved               float64   // the multiple under which the kernel's precision cannot measure that
	dual                  float64   // in a balanced problem, mean f + mean g, which the solution maximises
	misfit                float64   // the mass that the columns have too much or too little

	// A row of the plan is that of the kernel, times the scaling, over its total.
	version         int // of that kernel
	scaling, totals []float64
}

// solver holds what the passes over one problem share.
type solver[T vec.Float] struct {
	*kernel[T]
	passes int
	hard   bool // conjugate gradients have run out of steps
}

// pass goes once over the whole plan.
func (s *solver[T]) pass(ctx context.Context, g []float64, temperature float64) (*state, error) {
	s.passes++
	n, m := s.from.Len, s.to.Len
	st := &state{
		f: make([]float64, n), g: g, rows: s.from.masses, rowSlack: s.from.slack(temperature), columnSlack: s.to.slack(temperature),
		starved: 1e-300, totals: make([]float64, n),
	}
	if vec.Bytes[T]() == 4 {
		st.starved = 1e-25
	}
	potential, give := make([]float64, m), st.rowSlack/(1+st.rowSlack)
	vec.Add.Apply(potential, g, s.to.logMasses)
	st.scaling = s.scaling(potential, temperature)
	st.version = s.version
	if give > 0 { // the rows' masses depend on all of f, which takes a sweep of its own
		if _, err := s.sweep(ctx, func(lo, hi int, tile []T, _ []float64) { vec.DotRows(st.totals[lo:hi], tile, st.scaling) }); err != nil {
			return nil, err
		}
		s.setRowPotentials(st)
		st.rows, _ = s.from.wanted(st.f, give)
	}
	factors := make([]float64, n)
	sums, err := s.sweep(ctx, func(lo, hi int, tile []T, sums []float64) {
		vec.DotRows(st.totals[lo:hi], tile, st.scaling)
		vec.Div.Apply(factors[lo:hi], st.rows[lo:], st.totals[lo:])
		vec.AddRows(sums, tile, factors[lo:hi])
	})
	if err != nil {
		return nil, err
	}
	s.setRowPotentials(st)
	st.columns, st.dual = s.to.wanted(g, st.columnSlack)
	st.mass = slices.Clone(st.ofColumns(sums))
	vec.Div.Apply(st.mass, st.mass, st.columns)
	for j, c := range st.mass {
		st.misfit += st.columns[j] * math.Abs(c-1)
	}
	_, rowTerm := s.from.wanted(st.f, give)
	st.dual, st.misfit = st.dual+rowTerm, st.misfit/float64(m)
	return st, nil
}

func (s *solver[T]) setRowPotentials(st *state) {
	vec.Log.Apply(st.f, st.totals)
	vec.Add.Apply(st.f, st.f, s.tops)
	vec.Affine(st.f, st.f, -1, math.Log(float64(s.to.Len)))
}

// ofColumns turns sums over the kernel's rows, in place, into masses of the plan's columns.
func (st *state) ofColumns(sums []float64) []float64 {
	masses := sums[:len(st.g)]
	vec.Mul.Apply(masses, masses, st.scaling)
	vec.Affine(masses, masses, float64(len(st.g))/float64(len(st.f)), 0)
	return masses
}

// rowWeights returns the weight of each row in the curvature of the dual, for entries that are not yet divided by their totals.
func (st *state) rowWeights() []float64 {
	weights := make([]float64, len(st.f))
	vec.Div.Apply(weights, st.rows, st.totals)
	vec.Div.Apply(weights, weights, st.totals)
	vec.Affine(weights, weights, 1/(1+st.rowSlack), 0)
	return weights
}

// own returns the part of each column's mass which, being most of a row, hardly moves with the column's g. The kernel must still be the state's.
func (s *solver[T]) own(ctx context.Context, st *state) ([]float64, error) {
	weights := st.rowWeights()
	sums, err := s.sweep(ctx, func(lo, hi int, tile []T, sums []float64) { vec.AddSquares(sums, tile, weights[lo:hi]) })
	vec.Mul.Apply(sums, sums, st.scaling)
	return slices.Clone(st.ofColumns(sums)), err
}

// balanced returns the g that would give every column its right mass if f stood still: Sinkhorn's step.
func (st *state) balanced() []float64 {
	g := make([]float64, len(st.g))
	vec.Affine(g, st.mass, 1, st.starved)
	vec.Log.Apply(g, g)
	vec.AddScaled(g, st.g, -1/(1+st.columnSlack), g)
	return g
}

// strides returns a factor on Sinkhorn's step for each column, which is larger if the column has a row nearly to itself. Such outliers are
// what slows Sinkhorn's iteration in many dimensions.
func (s *solver[T]) strides(ctx context.Context, st *state) ([]float64, error) {
	strides, err := s.own(ctx, st)
	for j, own := range strides {
		strides[j] = 1 / (1 - min(own/st.columns[j]/(st.mass[j]+st.starved), 0.75))
	}
	return strides, err
}

// eager is balanced with those strides.
func (st *state) eager(strides []float64) []float64 {
	g := st.balanced()
	vec.Sub.Apply(g, g, st.g)
	vec.Mul.Apply(g, g, strides)
	vec.Add.Apply(g, g, st.g)
	return g
}

package sinkhorn

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// state is the plan rows·masses·exp(f + g − C/τ)/nm for one g, with the f that gives every row the mass that it should have.
type state struct {
	f, g                  []float64
	rows, columns         []float64 // the masses that they should have, with a mean of one
	rowSlack, columnSlack float64
	mass                  []float64 // of each column, as a multiple of what it should be
	own                   []float64 // the part of that mass which, being most of a row, hardly moves with the column's g
	dual                  float64   // in a balanced problem, mean f + mean g, which the solution maximises
	misfit                float64   // the mass that the columns have too much or too little
	sketch                []sketch  // one for each shard, if asked for
}

// dominated is the total of a row's weights, in units of the largest, under which that one stands out.
const dominated = 16

// solver holds what the passes over one problem share.
type solver struct {
	from, to *Side
	passes   int
	scratch  sync.Pool
}

type scratch struct {
	tile, features []float64
	kept           []int32
}

// pass goes once over the whole plan. Rows are cut into shards by the size of the problem alone, and
// the shards are added in order, so the result does not depend on the number of threads.
func (s *solver) pass(ctx context.Context, g []float64, temperature float64, sketched bool) (*state, error) {
	s.passes++
	n, m := s.from.Len, s.to.Len
	shards := min(parallel.Count(n*m, 1<<16), parallel.Count(n, tileRows), 16)
	size := tileRows * parallel.Count(parallel.Count(n, tileRows), shards)
	st := &state{
		f: make([]float64, n), g: g, rows: s.from.masses, rowSlack: s.from.slack(temperature), columnSlack: s.to.slack(temperature),
	}
	potential, give := make([]float64, m), st.rowSlack/(1+st.rowSlack)
	vec.Add.Apply(potential, g, s.to.logMasses)
	if give > 0 { // the rows' masses depend on all of f, which takes a pass of its own
		features := make([]float64, len(s.from.rows))
		vec.Affine(features, s.from.rows, 1/temperature, 0)
		f, err := s.to.Potentials(ctx, features, potential)
		if err != nil {
			return nil, err
		}
		st.rows, _ = s.from.wanted(f, give)
	}
	masses := make([][]float64, parallel.Count(n, size))
	if sketched {
		st.sketch = make([]sketch, len(masses))
	}
	err := parallel.Chunks(ctx, n, size, func(first, last int) error {
		work, ok := s.scratch.Get().(*scratch)
		if !ok {
			work = &scratch{make([]float64, tileRows*m), make([]float64, tileRows*s.from.Rank), make([]int32, m)}
		}
		defer s.scratch.Put(work)
		mass := make([]float64, 2*m) // and own
		masses[first/size] = mass
		for lo := first; lo < last && ctx.Err() == nil; lo += tileRows {
			hi := min(last, lo+tileRows)
			features := work.features[:(hi-lo)*s.from.Rank]
			vec.Affine(features, s.from.rows[lo*s.from.Rank:], 1/temperature, 0)
			s.to.scores(work.tile, features, potential)
			for i := lo; i < hi; i++ {
				weights := work.tile[(i-lo)*m:][:m]
				logSum, total := vec.LogSumExp(weights)
				st.f[i] = math.Log(float64(m)) - logSum
				vec.AddScaled(mass[:m], mass, st.rows[i]/total, weights)
				if total < dominated {
					mass[m+max(0, slices.Index(weights, 1))] += st.rows[i] / (total * total * (1 + st.rowSlack))
				}
				if sketched {
					st.sketch[first/size].add(weights, total, st.rows[i], i, max(rowEntries, rowEntries*m/n), work.kept)
				}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	sum := make([]float64, 2*m)
	for _, mass := range masses {
		vec.AddScaled(sum, sum, float64(m)/float64(n), mass)
	}
	st.mass, st.own = sum[:m], sum[m:]
	st.columns, st.dual = s.to.wanted(g, st.columnSlack)
	vec.Div.Apply(st.mass, st.mass, st.columns)
	vec.Div.Apply(st.own, st.own, st.columns)
	for j, c := range st.mass {
		st.misfit += st.columns[j] * math.Abs(c-1) / float64(m)
	}
	_, rowTerm := s.from.wanted(st.f, give)
	st.dual += rowTerm
	return st, nil
}

// balanced returns the g that would give every column its right mass if f stood still: Sinkhorn's step.
func (st *state) balanced() []float64 {
	g := make([]float64, len(st.g))
	vec.Affine(g, st.mass, 1, 1e-300)
	vec.Log.Apply(g, g)
	vec.AddScaled(g, st.g, -1/(1+st.columnSlack), g)
	return g
}

// eager is balanced with a longer step for each column that has a row nearly to itself. Such outliers are
// what slows Sinkhorn's iteration in many dimensions.
func (st *state) eager() []float64 {
	g := st.balanced()
	for j, own := range st.own {
		g[j] = st.g[j] + (g[j]-st.g[j])/(1-min(own/(st.mass[j]+1e-300), 0.75))
	}
	return g
}

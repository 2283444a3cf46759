package discover

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// regression is a least-squares problem in which each column that is used has a cost. Its table is the Gram matrix of the
// columns and, last, the target, under the sweep operator (Goodnight 1979): the effect of adding, dropping or swapping
// any column can be read off it.
type regression struct {
	n     int // columns
	table []float64
	costs []float64 // a column without one is always used
	used  []bool
	keys  []uint64 // of each column; their exclusive or names a subset
	key   uint64
}

// subset is the columns that a regression uses, with their coefficients.
type subset struct {
	columns      []int
	coefficients []float64
	score        float64 // the sum of squares, plus the costs
}

// leastPivot is the share of a column, of length one, that must lie outside those in use for it to be added.
const leastPivot = 1e-9

// newRegression takes the Gram matrix of columns of length one or zero, and of the target.
func newRegression(gram, costs []float64) *regression {
	r := &regression{n: len(costs), table: gram, costs: costs, used: make([]bool, len(costs))}
	rng := rand.New(rand.NewPCG(0, 0))
	for k, cost := range costs {
		r.keys = append(r.keys, rng.Uint64())
		if cost == 0 {
			r.add(k)
		}
	}
	return r
}

func (r *regression) at(i, j int) float64 { return r.table[i*(r.n+1)+j] }

func (r *regression) add(k int) {
	if !r.used[k] && r.at(k, k) > leastPivot {
		r.sweep(k)
	}
}

// sweep adds a column, or drops it. The table stays symmetric, with minus the inverse Gram matrix of the used columns in their places.
func (r *regression) sweep(k int) {
	size, pivot, sign := r.n+1, r.at(k, k), 1.0
	if r.used[k] {
		sign = -1
	}
	own := r.table[k*size:][:size]
	for i := range size {
		if row := r.table[i*size:][:size]; i != k {
			factor := row[k] / pivot
			vec.AddScaled(row, row, -factor, own)
			row[k] = sign * factor
		}
	}
	vec.Affine(own, own, sign/pivot, 0)
	own[k] = -1 / pivot
	r.used[k], r.key = !r.used[k], r.key^r.keys[k]
}

func (r *regression) subset() subset {
	s := subset{score: r.at(r.n, r.n)}
	for k, used := range r.used {
		if used {
			s.columns, s.coefficients, s.score = append(s.columns, k), append(s.coefficients, r.at(k, r.n)), s.score+r.costs[k]
		}
	}
	return s
}

// bestMove returns the column to drop and the one to add, either of which may be −1, that give the best subset not yet seen.
func (r *regression) bestMove(seen map[uint64]bool, allowed []int) (drop, add int) {
	drop, add = -1, -1
	best, target := math.Inf(1), r.table[r.n*(r.n+1):]
	consider := func(change float64, key uint64, i, j int) {
		if !seen[key] {
			best, drop, add = change, i, j
		}
	}
	for i := -1; i < r.n; i++ {
		base, key, row, inverse := 0.0, r.key, target, 0.0
		if i >= 0 && (!r.used[i] || r.costs[i] == 0) {
			continue
		} else if i >= 0 {
			row, inverse = r.table[i*(r.n+1):], -1/r.at(i, i)
			base, key = target[i]*target[i]*inverse-r.costs[i], key^r.keys[i]
			if base < best {
				consider(base, key, i, -1)
			}
		}
		for _, j := range allowed {
			pivot, along := r.at(j, j)+row[j]*row[j]*inverse, target[j]+row[j]*row[r.n]*inverse
			if change := base + r.costs[j] - along*along/pivot; !r.used[j] && pivot > leastPivot && change < best {
				consider(change, key^r.keys[j], i, j)
			}
		}
	}
	return drop, add
}

// walk is a search that may use the allowed columns, and begins with some of them.
type walk struct{ start, allowed []int }

// within returns a copy that has only the given columns and those in use, and the places that they have here. A sweep costs the square of their number.
func (r *regression) within(allowed []int) (part *regression, columns []int) {
	part = &regression{key: r.key}
	for k, used := range r.used {
		if used || slices.Contains(allowed, k) {
			columns = append(columns, k)
			part.costs, part.used, part.keys = append(part.costs, r.costs[k]), append(part.used, used), append(part.keys, r.keys[k])
		}
	}
	part.n, part.table = len(columns), make([]float64, 0, (len(columns)+1)*(len(columns)+1))
	withTarget := append(slices.Clip(columns), r.n)
	for _, i := range withTarget {
		for _, j := range withTarget {
			part.table = append(part.table, r.at(i, j))
		}
	}
	return part, columns
}

// explore moves from each start to the best neighbour not yet seen (a tabu search), until so many moves have brought
// nothing better. It returns the subsets that it saw, from the best.
func (r *regression) explore(walks []walk, patience int) (all []subset) {
	seen := map[uint64]bool{}
	for _, w := range walks {
		at, columns := r.within(w.allowed)
		var allowed []int
		for k, column := range columns {
			if slices.Contains(w.start, column) {
				at.add(k)
			}
			if slices.Contains(w.allowed, column) {
				allowed = append(allowed, k)
			}
		}
		for best, idle := math.Inf(1), 0; idle < patience; idle++ {
			s := at.subset()
			for i, k := range s.columns {
				s.columns[i] = columns[k]
			}
			if !seen[at.key] && vec.Finite(s.coefficients) {
				seen[at.key], all = true, append(all, s)
			}
			if s.score < best-1e-6 {
				best, idle = s.score, 0
			}
			drop, add := at.bestMove(seen, allowed)
			if drop >= 0 {
				at.sweep(drop)
			}
			if add >= 0 {
				at.add(add)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b subset) int { return cmp.Compare(a.score, b.score) })
	return all
}

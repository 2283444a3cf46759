package match

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Changes are small changes to the law of a run.
type Changes struct {
	Terms *autodiff.Field // its columns are terms that may be added to the equations
	// Places says which term is added to which equation, each as term·Dim + equation.
	Places []int
	Drift  []*autodiff.Field // each takes the place of the drift
	// Rough says that the slopes only steer a fit, so that a sample of the paths will do.
	Rough bool
}

// Slopes are the derivatives of a run's residuals, a row for each change.
type Slopes struct {
	Terms []float64 // for the coefficient at each place
	Drift []float64
	Sigma []float64 // for the logarithm of each feature's σ
}

// Slopes carries the derivative of each path's end back along the path, by the adjoint equation, and adds up how far each change moves
// that end. A term costs far less so than by a simulation. The slopes are accurate to the square of the step.
func (r *Run) Slopes(ctx context.Context, c Changes) (Slopes, error) {
	terms, drifts := len(c.Places)*r.Moments, len(c.Drift)*r.Moments
	all := make([]float64, terms+drifts+r.Dim*r.Moments)
	err := parallel.For(ctx, len(r.legs), func(k int) error { return r.addSlopes(all, k, c) })
	return Slopes{all[:terms:terms], all[terms:][:drifts:drifts], all[terms+drifts:]}, err
}

// addSlopes fills in those of one leg.
func (r *Run) addSlopes(slopes []float64, k int, c Changes) error {
	l, whole, part := &r.legs[k], scratch.Borrow(), scratch.Borrow()
	defer whole.Release()
	defer part.Release()
	a := adjoint{Run: r, leg: l, result: &r.results[k], axes: l.moments.axes, drift: l.drift(r.Drift)}
	a.changes = Changes{Terms: l.reading(c.Terms), Places: c.Places}
	for _, field := range c.Drift {
		a.changes.Drift = append(a.changes.Drift, l.drift(field))
	}
	spans, weights := l.toFollow(c.Rough, whole)
	gradients := a.gradients(weights, whole)
	for _, span := range spans {
		a.first, a.n = span[0], span[1]-span[0]
		part.Reset()
		if err := a.sweep(part); err != nil {
			return err
		}
		for change := range len(slopes) / r.Moments {
			own := slopes[change*r.Moments+l.offset:]
			for _, g := range gradients {
				own[g.moment] += vec.Dot(a.row(a.moves, change*a.axes+g.axis), g.values[a.first:])
			}
		}
	}
	return nil
}

// toFollow returns the paths to follow, so few at a time that their arrays stay in cache, and a weight for each path of the leg.
// A sample has both paths of each antithetic pair.
func (l *leg) toFollow(sampled bool, room *scratch.Room) (spans [][2]int, weights []float64) {
	const mostPaths, pairs = 320, tuned.RoughSlopePaths / 2
	weights = l.starts.weights
	paths := len(weights)
	if own := weights[:min(pairs, paths)]; sampled && paths > 3*pairs && vec.Sum(own) > 0 {
		spans, weights = [][2]int{{0, pairs}, {paths / 2, paths/2 + pairs}}, room.Zeros(paths)
		for _, span := range spans {
			vec.Affine(weights[span[0]:span[1]], own, 0.5/vec.Sum(own), 0)
		}
		return spans, weights
	}
	each := vec.Padded(parallel.Count(paths, parallel.Count(paths, mostPaths)))
	for first := 0; first < paths; first += each {
		spans = append(spans, [2]int{first, min(first+each, paths)})
	}
	return spans, weights
}

// adjoint is the backward pass over some paths of a leg. Its arrays have a column for each path, so that the kernels run along them.
type adjoint struct {
	*Run
	changes        Changes // under the leg's condition
	leg            *leg
	result         *result
	drift          *autodiff.Field
	first, n, axes int // the first path, and the numbers of paths and of the moments' axes

	moves            []float64     // how far each change moves the end, with a row for each change and axis
	costates, spare  []float64     // ∂end/∂x, with a row for each axis and feature
	half, power      []float64     // exp(hJ/2), and room for making it, with a row for each element
	pushes, products []float64     // room for a row for each feature, and for one row
	factors          *linalg.Stack // on a stiff mesh
}

func (a *adjoint) row(rows []float64, i int) []float64 { return rows[i*a.n:][:a.n] }

// gradient is the derivative of a moment along one axis, by the end of each path.
type gradient struct {
	moment, axis int
	values       []float64
}

// gradients returns those that are not zero throughout, times the weights. A path that was lost has none. Each has the mean that it has over
// all paths, which takes most of the noise out of a sample's slopes.
func (a *adjoint) gradients(weights []float64, room *scratch.Room) (all []gradient) {
	for axis := range a.axes {
		slopes := a.result.moments.slopes(axis, room)
		for m, p := range a.leg.moments.products {
			if !slices.Contains(p, axis) {
				continue
			}
			values := room.Take(len(weights))
			a.result.moments.setGradient(values, m, axis, slopes)
			mean := vec.Dot(values, a.leg.starts.weights)
			if a.batches != nil { // a move of all paths alike has the observed slopes; see Series.measure
				mean = a.leg.byShift()[m*a.axes+axis]
			}
			vec.Affine(values, values, 1, mean-vec.Dot(values, weights))
			vec.Mul.Apply(values, values, weights)
			for _, path := range a.result.lost {
				values[path] = 0
			}
			all = append(all, gradient{m, axis, values})
		}
	}
	return all
}

// begin sets the costates to those at the end of the leg.
func (a *adjoint) begin(room *scratch.Room) {
	rows := func(count int) []float64 { return room.Take(count * a.n) }
	a.moves, a.costates, a.spare = rows((len(a.changes.Places)+len(a.changes.Drift)+a.Dim)*a.axes), rows(a.axes*a.Dim), rows(a.axes*a.Dim)
	a.half, a.power, a.pushes, a.products = rows(a.Dim*a.Dim), rows(a.Dim*a.Dim), rows(a.Dim), rows(1)
	if a.leg.mesh.stiff() {
		a.factors = linalg.NewStack(a.Dim, a.n)
	}
	clear(a.moves)
	clear(a.costates)
	for i, slope := range a.leg.moments.whitener {
		if a.batches != nil {
			slope *= a.batches.targets[a.leg.snapshot].Gain[i%a.Dim]
		}
		vec.Affine(a.row(a.costates, i), a.row(a.costates, i), 0, slope)
	}
}

// sweep sets the moves. It reads the fields at a few steps at a time, which costs less than at each alone.
func (a *adjoint) sweep(room *scratch.Room) error {
	const mostValues = 1 << 15
	a.begin(room)
	grid, stiff, terms := a.leg.grid, a.leg.mesh.stiff(), 0
	if a.changes.Places != nil {
		terms = a.changes.Terms.Cols()
	}
	size, each := a.n*a.Dim, max(1, mostValues/(a.n*(terms+a.Dim*(a.Dim+len(a.changes.Drift)))))
	byTerm, fields := room.Take(a.n*terms), scratch.Borrow()
	defer fields.Release()
	for end := grid.Steps(); end > 0; end -= each {
		first := max(0, end-each)
		fields.Reset()
		at, err := a.read(first, end, terms, fields)
		if err != nil {
			return err
		}
		for step := end - 1; step >= first; step-- {
			if !stiff {
				a.addNoise(step + 1)
			}
			h, k := grid.Length(step), step-first
			a.exponentiate(at.jacobians[k*size*a.Dim:][:size*a.Dim], h/2)
			if a.halfStep(); stiff {
				a.addNoise(step)
			}
			a.transpose(byTerm, at.terms[k*len(byTerm):][:len(byTerm)])
			for change, place := range a.changes.Places {
				a.push(change, place%a.Dim, h, a.row(byTerm, place/a.Dim))
			}
			for i, differences := range at.differences {
				a.transpose(a.pushes, differences[k*size:][:size])
				for j := range a.Dim {
					a.push(len(a.changes.Places)+i, j, h, a.row(a.pushes, j))
				}
			}
			a.halfStep()
		}
	}
	if !stiff && grid.Steps() > 0 {
		a.addNoise(0)
	}
	return nil
}

// readings are the fields at the middles of some steps, with a row for each step and path.
type readings struct {
	jacobians, terms []float64
	differences      [][]float64 // of each changed drift from the run's own
}

func (a *adjoint) read(first, end, terms int, room *scratch.Room) (at readings, err error) {
	rows := (end - first) * a.n
	points, times, velocities := room.Take(rows * a.Dim)[:0], room.Zeros(rows), room.Take(rows*a.Dim)
	for step := first; step < end; step++ {
		points = append(points, a.at(a.result.middles, step)...)
		vec.Affine(a.row(times, step-first), a.row(times, step-first), 0, a.leg.grid.Time(step, 0.5))
	}
	at.jacobians, at.terms = room.Take(rows*a.Dim*a.Dim), room.Take(rows*terms)
	if err = a.drift.Jacobian(velocities, at.jacobians, points, times); err == nil && terms > 0 {
		err = a.changes.Terms.Eval(at.terms, points, times)
	}
	for i := 0; i < len(a.changes.Drift) && err == nil; i++ {
		other := room.Take(len(velocities))
		err = a.changes.Drift[i].Eval(other, points, times)
		vec.Sub.Apply(other, other, velocities)
		at.differences = append(at.differences, other)
	}
	return at, err
}

// at returns the part for the present paths, of an array that has a point for each step and path.
func (a *adjoint) at(points []float64, step int) []float64 {
	return points[(step*len(a.leg.starts.weights)+a.first)*a.Dim:][:a.n*a.Dim]
}

// transpose turns a row for each path into a column for each.
func (a *adjoint) transpose(dst, src []float64) {
	cols := len(src) / a.n
	for j := range cols {
		vec.CopyColumn(a.n, dst[j*a.n:], 1, src[j:], cols)
	}
}

// push adds to a change's moves those of displacing one feature here, by scale times the given amounts.
func (a *adjoint) push(change, feature int, scale float64, amounts []float64) {
	for axis := range a.axes {
		move := a.row(a.moves, change*a.axes+axis)
		vec.Mul.Apply(a.products, a.row(a.costates, axis*a.Dim+feature), amounts)
		vec.AddScaled(move, move, scale, a.products)
	}
}

func (a *adjoint) addNoise(draw int) {
	a.transpose(a.pushes, a.at(a.leg.noise, draw))
	for j, sigma := range a.Sigma {
		noise := a.row(a.pushes, j)
		if a.Scaling != nil { // at about where the draw was made
			before, after := a.at(a.result.middles, max(draw-1, 0)), a.at(a.result.middles, min(draw, a.leg.grid.Steps()-1))
			for i := range noise {
				noise[i] *= a.Scaling.Factor(j, (before[i*a.Dim+j]+after[i*a.Dim+j])/2)
			}
		}
		a.push(len(a.changes.Places)+len(a.changes.Drift)+j, j, sigma, noise)
	}
}

// exponentiate sets half to exp(hJ), by its series to the second power. On a stiff mesh it inverts that of exp(−hJ), which damps a fast direction.
func (a *adjoint) exponentiate(jacobians []float64, h float64) {
	size := a.Dim * a.Dim
	for _, path := range a.result.lost {
		if path -= a.first; path >= 0 && path < a.n {
			clear(jacobians[path*size:][:size])
		}
	}
	if a.leg.mesh.stiff() {
		h = -h
		defer a.invertHalf()
	}
	a.transpose(a.power, jacobians)
	a.multiply(a.half, a.power, a.power)
	vec.Affine(a.half, a.half, h*h/2, 0)
	vec.AddScaled(a.half, a.half, h, a.power)
	for j := range a.Dim {
		diagonal := a.row(a.half, j*(a.Dim+1))
		vec.Affine(diagonal, diagonal, 1, 1)
	}
}

// invertHalf solves with the transpose, which gives the inverse row by row.
func (a *adjoint) invertHalf() {
	for at := range a.Dim * a.Dim {
		copy(a.factors.Element(at%a.Dim, at/a.Dim), a.row(a.half, at))
	}
	a.factors.Factor()
	clear(a.half)
	for i := range a.Dim {
		diagonal := a.row(a.half, i*(a.Dim+1))
		vec.Affine(diagonal, diagonal, 0, 1)
		a.factors.SolveRows(a.half[i*a.Dim*a.n:])
	}
}

func (a *adjoint) halfStep() {
	a.multiply(a.spare, a.costates, a.half)
	a.costates, a.spare = a.spare, a.costates
}

// multiply sets dst to left·right on each path, where right is Dim × Dim.
func (a *adjoint) multiply(dst, left, right []float64) {
	n, dim := a.n, a.Dim
	for i := range len(dst) / (n * dim) {
		for j := range dim {
			out := a.row(dst, i*dim+j)
			vec.Mul.Apply(out, left[i*dim*n:], right[j*n:])
			for k := 1; k < dim; k++ {
				vec.Mul.Apply(a.products, left[(i*dim+k)*n:], right[(k*dim+j)*n:])
				vec.Add.Apply(out, out, a.products)
			}
		}
	}
}

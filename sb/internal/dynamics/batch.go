package dynamics

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/scratch"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// batchPinner does what a pinner does, for many dimensions. All its paths share one Jacobian J̄, so that a step is one
// matrix product for the lot, and the true Jacobians enter only through one vector–Jacobian product for each point.
// For a linear drift it is exact. Its arrays hold all paths' points at the first time, then at the second, and so on.
type batchPinner struct {
	SDE
	times []float64
	n     int // paths
	size  int // of the points at one time

	jacobian, transposed []float64 // J̄, or nil without a drift
	precision            []float64 // of the free end
	sigma, variance      []float64 // for each point at one time
	rowTimes             []float64 // of each point that starts a step

	room                       *scratch.Room // that holds the arrays below, until close
	path, controls, move, push []float64
	pull, trial, trialControls []float64 // of solve
	costate, tmp               []float64 // at one time
}

// newBatchPinner starts each path as the straight line between its ends, which lie a stride apart. It has yet to be linearised.
func (s SDE) newBatchPinner(starts, ends []float64, stride int, times []float64) *batchPinner {
	dim, steps := len(s.Sigma), len(times)-1
	n := len(ends) / stride
	size := n * dim
	p := &batchPinner{SDE: s, times: times, n: n, size: size, sigma: slices.Repeat(s.Sigma, n), room: scratch.Borrow()}
	take := p.room.Take
	p.path, p.move, p.trial = take((steps+1)*size), take((steps+1)*size), take((steps+1)*size)
	p.controls, p.push, p.pull, p.trialControls = take(steps*size), take(steps*size), take(steps*size), take(steps*size)
	p.variance, p.costate, p.tmp, p.rowTimes = take(size), take(size), take(size), take(steps*n)
	vec.Mul.Apply(p.variance, p.sigma, p.sigma)
	first, last := p.at(p.path, 0), p.at(p.path, steps)
	vec.Copy(n, dim, vec.Rows(first, dim), vec.Rows(starts, stride))
	vec.Copy(n, dim, vec.Rows(last, dim), vec.Rows(ends, stride))
	vec.Sub.Apply(p.tmp, last, first)
	for k, t := range times[:steps] {
		vec.AddScaled(p.at(p.path, k), first, (t-times[0])/(times[steps]-times[0]), p.tmp)
		vec.CopyColumn(n, p.rowTimes[k*n:], 1, times[k:], 0)
	}
	return p
}

func (p *batchPinner) close() { p.room.Release() }

// linearise finds J̄ along the paths.
func (p *batchPinner) linearise() error {
	dim := len(p.Sigma)
	jacobian, factor, err := p.sharedMoments(p.path, p.times)
	if err != nil {
		return err
	}
	p.jacobian, p.precision = jacobian, make([]float64, dim*dim)
	linalg.Inverse(p.precision, factor, dim)
	if jacobian != nil {
		p.transposed = vec.Transposed(jacobian, dim)
	}
	return nil
}

func (p *batchPinner) at(values []float64, k int) []float64 { return values[k*p.size:][:p.size] }

// multiply sets dst to x·matrix, for the points at one time.
func (p *batchPinner) multiply(dst, x, matrix []float64) {
	dim := len(p.Sigma)
	vec.Product(p.n, dim, dim, vec.Rows(x, dim), vec.Rows(matrix, dim), vec.Rows(dst, dim), vec.View{})
}

// advance sets dst to x + h·x·matrix, for step k.
func (p *batchPinner) advance(dst, x, matrix []float64, k int) {
	if matrix == nil {
		copy(dst, x)
		return
	}
	p.multiply(p.tmp, x, matrix)
	vec.AddScaled(dst, x, p.times[k+1]-p.times[k], p.tmp)
}

// action returns Σ|u|²/2σ²h over all paths.
func (p *batchPinner) action(controls []float64) (total float64) {
	for k := range len(p.times) - 1 {
		vec.Div.Apply(p.tmp, p.at(controls, k), p.sigma)
		total += vec.Dot(p.tmp, p.tmp) / (2 * (p.times[k+1] - p.times[k]))
	}
	return total
}

// control sets the controls u = ΔZ − h f(Z) of the paths and, unless pull is nil, sets that to Jᵀu/σ².
func (p *batchPinner) control(controls, pull, path []float64) error {
	dim := len(p.Sigma)
	vec.Sub.Apply(controls, path[p.size:], path)
	if p.Drift == nil {
		return nil
	}
	return p.Drift.Pullback(pull, path[:len(controls)], p.rowTimes, func(seed, drift []float64, first int) {
		for at := first * dim; len(drift) > 0; { // a run of points that share their time
			k := at / p.size
			u := controls[at:min((k+1)*p.size, at+len(drift))]
			vec.AddScaled(u, u, p.times[k]-p.times[k+1], drift)
			vec.Div.Apply(seed[:len(u)], u, p.variance)
			at, seed, drift = at+len(u), seed[len(u):], drift[len(u):]
		}
	})
}

// solve finds the paths of least action, by Gauss–Newton steps whose gradient is exact and whose curvature is that of J̄.
func (p *batchPinner) solve() error {
	const evaluations = 12
	pull, trial, trialControls := p.pull, p.trial, p.trialControls
	if p.uniform() {
		pull = nil
	}
	if err := p.control(p.controls, pull, p.path); err != nil {
		return err
	}
	for action, used := p.action(p.controls), 0; used < evaluations; {
		if !(action < math.MaxFloat64) {
			return BlowUp(p.times)
		}
		vec.Affine(p.push, p.controls, -1, 0)
		if pull != nil {
			p.lean(pull)
		}
		p.steer()
		gain := p.action(p.push)
		if pull == nil || gain <= 0.05*float64(p.n)+0.02*action {
			vec.Add.Apply(p.path, p.path, p.move)
			vec.Add.Apply(p.controls, p.controls, p.push)
			return nil
		}
		for length := 1.0; used < evaluations; length /= 2 {
			used++
			vec.AddScaled(trial, p.path, length, p.move)
			if err := p.control(trialControls, pull, trial); err != nil {
				return err
			}
			if lower := p.action(trialControls); lower < action-0.1*length*gain {
				p.path, trial, p.controls, trialControls, action = trial, p.path, trialControls, p.controls, lower
				break
			}
		}
	}
	return nil
}

// solvePairs is solve for paths whose ends are those of their neighbours, two by two. It solves one of each pair.
func (p *batchPinner) solvePairs(starts, ends []float64) error {
	dim := len(p.Sigma)
	half := p.newBatchPinner(starts, ends, 2*dim, p.times)
	defer half.close()
	half.jacobian, half.transposed, half.precision = p.jacobian, p.transposed, p.precision
	err := half.solve()
	for _, side := range []int{0, dim} {
		vec.Copy(len(half.path)/dim, dim, vec.Rows(p.path[side:], 2*dim), vec.Rows(half.path, dim))
		vec.Copy(len(half.controls)/dim, dim, vec.Rows(p.controls[side:], 2*dim), vec.Rows(half.controls, dim))
	}
	return err
}

// paired reports whether the points are equal, two by two.
func paired(points []float64, dim int) bool {
	for pair := range slices.Chunk(points, 2*dim) {
		if !slices.Equal(pair[:dim], pair[dim:]) {
			return false
		}
	}
	return true
}

// lean adds to push the control by which the paths gain from the part (J − J̄)ᵀu/σ² of the gradient.
func (p *batchPinner) lean(pull []float64) {
	clear(p.costate)
	for k := len(p.times) - 2; k >= 0; k-- {
		p.pushBy(k)
		// λ ← λ + pull − (u/σ² − hλ)·J̄, with move as scratch.
		weight := p.at(p.move, k)
		vec.Div.Apply(weight, p.at(p.controls, k), p.variance)
		vec.AddScaled(weight, weight, p.times[k]-p.times[k+1], p.costate)
		p.multiply(p.tmp, weight, p.jacobian)
		vec.Add.Apply(p.costate, p.costate, p.at(pull, k))
		vec.Sub.Apply(p.costate, p.costate, p.tmp)
	}
}

// pushBy adds σ²h times the costate to the push of step k.
func (p *batchPinner) pushBy(k int) {
	vec.Mul.Apply(p.tmp, p.costate, p.variance)
	vec.AddScaled(p.at(p.push, k), p.at(p.push, k), p.times[k+1]-p.times[k], p.tmp)
}

// steer is the pinner's, for all paths at once.
func (p *batchPinner) steer() {
	steps := len(p.times) - 1
	p.follow()
	p.multiply(p.costate, p.at(p.move, steps), p.precision)
	vec.Affine(p.costate, p.costate, -1, 0)
	for k := steps - 1; k >= 0; k-- {
		p.pushBy(k)
		p.advance(p.costate, p.costate, p.jacobian, k)
	}
	p.follow()
	clear(p.at(p.move, steps))
}

func (p *batchPinner) follow() {
	clear(p.at(p.move, 0))
	for k := range len(p.times) - 1 {
		next := p.at(p.move, k+1)
		p.advance(next, p.at(p.move, k), p.transposed, k)
		vec.Add.Apply(next, next, p.at(p.push, k))
	}
}

// draw turns the paths of least action into draws about them, driven by the standard normal numbers in push.
func (p *batchPinner) draw() error {
	for k := range len(p.times) - 1 {
		push := p.at(p.push, k)
		vec.Mul.Apply(push, push, p.sigma)
		vec.Affine(push, push, math.Sqrt(p.times[k+1]-p.times[k]), 0)
	}
	p.steer()
	vec.Add.Apply(p.path, p.path, p.move)
	if p.uniform() {
		return nil
	}
	// One step towards the path that the same noise would give under the true drift, as in pinner.bend.
	deviation := vec.Dot(p.move, p.move)
	vec.Add.Apply(p.push, p.push, p.controls)
	if err := p.control(p.controls, nil, p.path); err != nil {
		return err
	}
	vec.Sub.Apply(p.push, p.push, p.controls)
	p.steer()
	if vec.Dot(p.move, p.move) < deviation {
		vec.Add.Apply(p.path, p.path, p.move)
	}
	return nil
}

// pinBatch implements Pin with a batchPinner.
func (s SDE) pinBatch(paths, ends, times []float64) error {
	dim := len(s.Sigma)
	n, length := len(ends)/dim, len(times)*dim
	starts := make([]float64, len(ends))
	vec.Copy(n, dim, vec.Rows(starts, dim), vec.Rows(paths, length))
	p := s.newBatchPinner(starts, ends, dim, times)
	defer p.close()
	err := p.linearise()
	if err == nil && paired(starts, dim) && paired(ends, dim) {
		err = p.solvePairs(starts, ends)
	} else if err == nil {
		err = p.solve()
	}
	if err != nil {
		return err
	}
	for k := range len(times) - 1 {
		vec.Copy(n, dim, vec.Rows(p.at(p.push, k), dim), vec.Rows(paths[(k+1)*dim:], length))
	}
	if err := p.draw(); err != nil {
		return err
	}
	for k := range times {
		vec.Copy(n, dim, vec.Rows(paths[k*dim:], length), vec.Rows(p.at(p.path, k), dim))
	}
	if !Bounded(paths) {
		return BlowUp(times)
	}
	return nil
}

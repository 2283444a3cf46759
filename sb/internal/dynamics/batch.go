package dynamics

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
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

	path, controls, move, push []float64
	costate, tmp               []float64 // at one time
}

// newBatchPinner starts each path as the straight line between its ends.
func (s SDE) newBatchPinner(starts, ends, times []float64) (*batchPinner, error) {
	dim, steps, size := len(s.Sigma), len(times)-1, len(starts)
	vector := func(count int) []float64 { return make([]float64, count*size) }
	p := &batchPinner{
		SDE: s, times: times, n: size / dim, size: size, sigma: slices.Repeat(s.Sigma, size/dim), variance: vector(1),
		path: vector(steps + 1), move: vector(steps + 1), controls: vector(steps), push: vector(steps), costate: vector(1), tmp: vector(1),
	}
	vec.Mul.Apply(p.variance, p.sigma, p.sigma)
	vec.Sub.Apply(p.tmp, ends, starts)
	for k, t := range times[:steps] {
		vec.AddScaled(p.at(p.path, k), starts, (t-times[0])/(times[steps]-times[0]), p.tmp)
		p.rowTimes = append(p.rowTimes, slices.Repeat([]float64{t}, p.n)...)
	}
	copy(p.at(p.path, steps), ends)
	jacobian, factor, err := s.sharedMoments(p.path, times)
	if err != nil {
		return nil, err
	}
	p.precision = make([]float64, dim*dim)
	linalg.Inverse(p.precision, factor, dim)
	p.jacobian = jacobian
	if jacobian != nil {
		p.transposed = vec.Transposed(jacobian, dim)
	}
	return p, nil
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
		for r := range len(drift) / dim {
			k, u := (first+r)/p.n, controls[(first+r)*dim:][:dim]
			vec.AddScaled(u, u, p.times[k]-p.times[k+1], drift[r*dim:])
			vec.Div.Apply(seed[r*dim:][:dim], u, p.variance)
		}
	})
}

// solve finds the paths of least action, by Gauss–Newton steps whose gradient is exact and whose curvature is that of J̄.
func (p *batchPinner) solve() error {
	const evaluations = 12
	var pull, trial, trialControls []float64
	if !p.uniform() {
		pull, trial, trialControls = make([]float64, len(p.controls)), make([]float64, len(p.path)), make([]float64, len(p.controls))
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
	p, err := s.newBatchPinner(starts, ends, times)
	if err == nil {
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

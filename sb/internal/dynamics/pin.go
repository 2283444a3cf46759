package dynamics

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Pin overwrites paths with those of the SDE between their first points and the given ends. Each later
// point must hold standard normal numbers.
func (s SDE) Pin(ctx context.Context, paths, ends, times []float64) error {
	dim := len(s.Sigma)
	if s.DiagonalCovariance {
		return s.pinDiagonally(paths, ends, times)
	}
	if s.SharedCovariance || (s.uniform() && dim >= wide) {
		return s.pinBatch(paths, ends, times)
	}
	n, length := len(ends)/dim, len(times)*dim
	flows, repeats := make([]float64, 0, len(paths)), make([]bool, n)
	for i := range n {
		// An antithetic pair, and any other neighbours with the same ends, share one solve.
		start := paths[i*length:][:dim]
		repeats[i] = i > 0 && slices.Equal(start, paths[(i-1)*length:][:dim]) && slices.Equal(ends[i*dim:][:dim], ends[(i-1)*dim:][:dim])
		if !repeats[i] {
			flows = flows[:len(flows)+length]
			copy(flows[len(flows)-length:], start)
		}
	}
	err := s.Run(flows, times)
	p := s.newPinner(times)
	for i := 0; i < n && err == nil && ctx.Err() == nil; i++ {
		if !repeats[i] {
			err, flows = p.solve(flows[:length], ends[i*dim:][:dim]), flows[length:]
		}
		if err == nil {
			err = p.draw(paths[i*length:][:length])
		}
	}
	return err
}

// pinner draws paths of an SDE that is pinned at both ends, one pair of ends at a time. It finds the
// path Z of least action Σ|ΔZ − h f(Z)|²/2σ²h, and draws from the SDE linearised about that path,
// which is exact for a linear drift.
type pinner struct {
	SDE
	times  []float64
	dim    int
	spread *spreader

	path     []float64 // the path of least action
	controls []float64 // ΔZ − h f(Z), for each step

	jacobians []float64 // for each step, or one for all
	stride    int       // between them
	factor    []float64 // of the covariance of the free end
	drift     []float64
	move      []float64 // a deviation from path
	costate   []float64
	trial     []float64
	push      []float64
	spare     []float64
	noise     []float64 // of each step, as it is drawn
}

// newPinner returns a pinner for one goroutine.
func (s SDE) newPinner(times []float64) *pinner {
	dim, steps := len(s.Sigma), len(times)-1
	vector := func(points int) []float64 { return make([]float64, points*dim) }
	p := &pinner{
		SDE: s, times: times, dim: dim, spread: s.newSpreader(),
		path: vector(steps + 1), move: vector(steps + 1), costate: vector(steps + 1), trial: vector(steps + 1),
		controls: vector(steps), drift: vector(steps), push: vector(steps), spare: vector(steps),
	}
	if !s.uniform() {
		p.jacobians, p.factor, p.stride = vector(steps*dim), vector(dim), dim*dim
	}
	p.noise = slices.Repeat(s.Sigma, steps)
	if s.Diffusion != nil {
		p.spread.along = vector(steps)
	}
	return p
}

// solve finds the path of least action from the first point of flow to end, by damped Gauss–Newton.
// Flow is the noise-free path from that point; the search starts from it or from the straight line,
// whichever has the less action once it is bent to the end.
func (p *pinner) solve(flow, end []float64) error {
	const (
		iterations = 25
		smallest   = 1.0 / 64
	)
	if err := p.guess(flow, end); err != nil {
		return err
	}
	action, err := p.action(p.controls, p.path, true)
	for i := 0; err == nil; i++ {
		if !(action < math.MaxFloat64) || (p.stride > 0 && !p.linearise()) {
			return BlowUp(p.times)
		}
		vec.Affine(p.push, p.controls, -1, 0)
		gain := action - p.steer()
		if gain <= 0.05+0.02*action || p.Drift == nil {
			// So near the least that the linear model holds: its controls are those that steer chose.
			vec.Add.Apply(p.path, p.path, p.move)
			vec.Add.Apply(p.controls, p.controls, p.push)
			return nil
		}
		length, lower := 1.0, action
		for ; length >= smallest && i < iterations && err == nil; length /= 2 {
			vec.AddScaled(p.trial, p.path, length, p.move)
			lower, err = p.action(p.controls, p.trial, length == 1)
			if lower < action-0.1*length*gain {
				break
			}
		}
		if !(lower < action-0.1*length*gain) || length < smallest {
			_, err = p.action(p.controls, p.path, true) // no better path is near, so draw about this one
			break
		}
		p.path, p.trial, action = p.trial, p.path, lower
		if length < 1 {
			_, err = p.action(p.controls, p.path, true)
		}
	}
	return err
}

// linearise factors the covariance of the free end. Along a sharp ridge, or where the step is too long for a steep
// valley, that outgrows the precision of a float64, though the pinned path itself stays between its ends. The Jacobians are
// then halved until it does not, which changes only the spread about the path.
func (p *pinner) linearise() bool {
	const mostHalvings = 6
	for range mostHalvings + 1 {
		if p.spread.across(p.factor, p.jacobians, p.stride, p.times) && wellConditioned(p.factor, p.dim) {
			return true
		}
		vec.Affine(p.jacobians, p.jacobians, 0.5, 0)
	}
	return false
}

// wellConditioned reports whether each feature keeps enough of its variance, given the earlier ones, to stand clear of rounding.
func wellConditioned(factor []float64, dim int) bool {
	for j := 1; j < dim; j++ {
		if row := factor[j*dim:][:j+1]; row[j]*row[j] < 1e-12*vec.Dot(row, row) {
			return false
		}
	}
	return true
}

func (p *pinner) guess(flow, end []float64) error {
	first, last := flow[:p.dim], flow[len(flow)-p.dim:]
	span := p.times[len(p.times)-1] - p.times[0]
	for k, t := range p.times {
		u := (t - p.times[0]) / span
		for j := range p.dim {
			p.path[k*p.dim+j] = first[j] + u*(end[j]-first[j])
			p.trial[k*p.dim+j] = flow[k*p.dim+j] + u*(end[j]-last[j])
		}
	}
	if err := p.steerAlong(p.path); err != nil {
		return err
	}
	if p.Drift != nil {
		straight, err := p.action(p.controls, p.path, false)
		if err != nil {
			return err
		}
		bent, err := p.action(p.controls, p.trial, false)
		if err != nil {
			return err
		}
		if bent < straight {
			p.path, p.trial = p.trial, p.path
		}
	}
	copy(p.path[len(p.path)-p.dim:], end)
	if p.factor != nil {
		return p.steerAlong(p.path)
	}
	var err error
	p.jacobians, p.factor, err = p.sharedMoments(first, p.times)
	return err
}

// steerAlong holds a noise that depends on the state at its values along a first guess at the path.
func (p *pinner) steerAlong(path []float64) error {
	if p.Diffusion == nil {
		return nil
	}
	along := p.spread.along
	err := p.Diffusion.At(along, p.Sigma, path[:len(along)], p.times[:len(p.times)-1])
	p.steering(along, along)
	return err
}

// action sets the controls of a path and returns its action. It also sets the Jacobians, if asked.
func (p *pinner) action(controls, path []float64, withJacobians bool) (float64, error) {
	dim, steps := p.dim, len(p.times)-1
	if p.Drift != nil {
		var jacobians []float64
		if withJacobians && p.stride > 0 {
			jacobians = p.jacobians
		}
		if err := p.Drift.Jacobian(p.drift, jacobians, path[:steps*dim], p.times[:steps]); err != nil {
			return 0, err
		}
	}
	vec.Sub.Apply(controls, path[dim:], path)
	total := 0.0
	for j, variance := range p.spread.at(0) {
		sum := 0.0
		for k := range steps {
			h := p.times[k+1] - p.times[k]
			u := controls[k*dim+j] - h*p.drift[k*dim+j]
			controls[k*dim+j] = u
			if along := p.spread.along; along != nil {
				h *= along[k*dim+j] / variance
			}
			sum += u * u / h
		}
		total += sum / (2 * variance)
	}
	return total, nil
}

// steer sets move to the deviation δ that starts at zero and follows δ ← Aδ + push, after adding to push
// the least control that brings δ back to zero at the end. It returns the action of that control.
func (p *pinner) steer() float64 {
	dim, steps := p.dim, len(p.times)-1
	p.follow()
	miss, costate := p.move[steps*dim:], p.costate[steps*dim:]
	vec.Affine(costate, miss, -1, 0)
	linalg.Solve(p.factor, costate)
	action := -vec.Dot(miss, costate) / 2
	for k := steps - 1; k >= 0; k-- {
		h, next := p.times[k+1]-p.times[k], p.costate[(k+1)*dim:][:dim]
		for j, variance := range p.spread.at(k) {
			p.push[k*dim+j] += h * variance * next[j]
		}
		p.advance(p.costate[k*dim:][:dim], next, k, true)
	}
	p.follow()
	clear(miss)
	return action
}

func (p *pinner) follow() {
	for k := range len(p.times) - 1 {
		next := p.move[(k+1)*p.dim:][:p.dim]
		p.advance(next, p.move[k*p.dim:][:p.dim], k, false)
		for j, u := range p.push[k*p.dim:][:p.dim] {
			next[j] += u
		}
	}
}

func (p *pinner) advance(dst, x []float64, k int, transposed bool) {
	if p.Drift == nil {
		copy(dst, x)
		return
	}
	advance(dst, x, p.jacobians[k*p.stride:], p.times[k+1]-p.times[k], transposed)
}

// draw turns path, whose points after the first hold standard normal numbers, into a draw between the ends last solved for.
func (p *pinner) draw(path []float64) error {
	normals, starts := path[p.dim:], p.times[:len(p.times)-1]
	if p.Diffusion != nil { // the noise is taken along the path of least action, and then along the draw that this gives
		if err := p.Diffusion.At(p.noise, p.Sigma, p.path[:len(normals)], starts); err != nil {
			return err
		}
		p.deviate(normals)
		vec.Add.Apply(p.trial, p.path, p.move)
		p.Diffusion.Stop(p.trial, p.dim)
		if err := p.Diffusion.At(p.noise, p.Sigma, p.trial[:len(normals)], starts); err != nil {
			return err
		}
	}
	p.deviate(normals)
	vec.Add.Apply(path, p.path, p.move)
	if p.stride > 0 {
		if err := p.bend(path); err != nil {
			return err
		}
	}
	if !Bounded(path) {
		return BlowUp(p.times)
	}
	p.Diffusion.Stop(path[p.dim:len(path)-p.dim], p.dim)
	return nil
}

// deviate sets move to how standard normal numbers take a path away from that of least action.
func (p *pinner) deviate(normals []float64) {
	for k := range len(p.times) - 1 {
		root := math.Sqrt(p.times[k+1] - p.times[k])
		for i := k * p.dim; i < (k+1)*p.dim; i++ {
			p.push[i] = p.noise[i] * root * normals[i]
		}
	}
	p.steer()
}

// bend takes one Newton step towards the path that the same noise would give under the true drift. A path
// of the linearised drift lacks the mean effect of the curvature, which biases a fit by order σ².
func (p *pinner) bend(path []float64) error {
	deviation := vec.Dot(p.move, p.move)
	if _, err := p.action(p.spare, path, false); err != nil {
		return err
	}
	vec.Add.Apply(p.push, p.push, p.controls)
	vec.Sub.Apply(p.push, p.push, p.spare)
	p.steer()
	if vec.Dot(p.move, p.move) < deviation { // or the noise is too large for any expansion
		vec.Add.Apply(path, path, p.move)
	}
	return nil
}

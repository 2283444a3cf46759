package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// LBFGS is the limited-memory BFGS method with a backtracking line search, for small models. It
// needs the same rows at every step, so leave Batch and Clip at zero. The learning rate bounds how
// far one step moves any packed parameter.
type LBFGS struct {
	Memory    int     // steps remembered; 0 means 20
	Tolerance float64 // it ends once steps lower the loss by less than this fraction; 0 means 1e-10
}

// DefaultRate is 1.
func (LBFGS) DefaultRate() float64 { return 1 }

// secant is one step s and the change y of the gradient along it.
type secant struct {
	s, y      []float64
	sy, alpha float64
}

type lbfgs struct {
	LBFGS
	history               []secant
	loss                  float64
	grad, direction       []float64
	trial, trialGrad      []float64
	started, lastWasSmall bool
	// precondition, if set, multiplies a vector by a guess at the inverse Hessian, which the secants then correct.
	precondition func(v []float64)
}

// Start implements Optimizer.
func (l LBFGS) Start(n int) Stepper { return l.start(n, nil) }

func (l LBFGS) start(n int, precondition func(v []float64)) Stepper {
	l.Memory, l.Tolerance = cmp.Or(l.Memory, 20), cmp.Or(l.Tolerance, 1e-10)
	vector := func() []float64 { return make([]float64, n) }
	return (&lbfgs{LBFGS: l, grad: vector(), direction: vector(), trial: vector(), trialGrad: vector(), precondition: precondition}).step
}

func (l *lbfgs) step(theta []float64, f Objective, rate float64) (loss float64, done bool, err error) {
	if !l.started {
		l.started = true
		if l.loss, err = f(theta, l.grad); err != nil || math.IsNaN(l.loss) {
			return l.loss, true, err
		}
	}
	l.aim()
	slope, reach := vec.Dot(l.grad, l.direction), max(vec.Max(l.direction), -vec.Min(l.direction))
	if !(slope > 0) {
		return l.loss, true, nil
	}
	length := rate / reach
	if len(l.history) > 0 || l.precondition != nil {
		length = min(length, 1)
	}
	for length*slope > 1e-15*math.Abs(l.loss) && length*reach > 1e-14 {
		vec.AddScaled(l.trial, theta, -length, l.direction)
		if loss, err = f(l.trial, l.trialGrad); err != nil {
			return loss, true, err
		}
		if loss <= l.loss-1e-4*length*slope {
			return loss, l.accept(theta, loss), nil
		}
		// Go to the least of the parabola through what is known, within limits.
		shrink := length * slope / (2 * (loss - l.loss + length*slope))
		if !(shrink > 0.05) {
			shrink = 0.05
		}
		length *= min(shrink, 0.5)
	}
	return l.loss, true, nil
}

// aim sets direction to the inverse Hessian times the gradient, by the two-loop recursion.
func (l *lbfgs) aim() {
	d := l.direction
	copy(d, l.grad)
	for i := range slices.Backward(l.history) {
		h := &l.history[i]
		h.alpha = vec.Dot(h.s, d) / h.sy
		vec.AddScaled(d, d, -h.alpha, h.y)
	}
	if l.precondition != nil {
		l.precondition(d)
	}
	if n := len(l.history); n > 0 {
		last := l.history[n-1]
		scaled := last.y
		if l.precondition != nil {
			scaled = slices.Clone(last.y)
			l.precondition(scaled)
		}
		vec.Affine(d, d, last.sy/vec.Dot(last.y, scaled), 0)
	}
	for _, h := range l.history {
		vec.AddScaled(d, d, h.alpha-vec.Dot(h.y, d)/h.sy, h.s)
	}
}

// accept moves to the trial point, and reports whether this step and the last were both too small to matter.
func (l *lbfgs) accept(theta []float64, loss float64) bool {
	h := secant{s: make([]float64, len(theta)), y: make([]float64, len(theta))}
	vec.Sub.Apply(h.s, l.trial, theta)
	vec.Sub.Apply(h.y, l.trialGrad, l.grad)
	h.sy = vec.Dot(h.s, h.y)
	if h.sy > 0 {
		l.history = append(l.history[max(0, len(l.history)+1-l.Memory):], h)
	} else {
		l.history = nil // the loss curves downward here, so what was learnt misleads
	}
	small := l.loss-loss <= l.Tolerance*math.Abs(l.loss)
	done := small && l.lastWasSmall
	copy(theta, l.trial)
	copy(l.grad, l.trialGrad)
	l.loss, l.lastWasSmall = loss, small
	return done
}

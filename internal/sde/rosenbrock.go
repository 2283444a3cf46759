package sde

import (
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Rosenbrock is a linearly implicit scheme for stiff drifts: RODAS3 (Sandu and others, 1997). Its order is 3 without noise, and it damps
// a fast direction at any length of step. The drift must be Differentiable.
//
// It makes one draw for each step, and adds that to the drift as a constant force. A direction that relaxes within a step then gets too
// little variance, so the steps must shorten towards a time at which the points are read; see Graded.
type Rosenbrock struct {
	Middles []float64 // as in RungeKutta
}

// Start implements Stepper.
func (r Rosenbrock) Start(b *Batch) func(step int) error {
	s := newRosenbrock(b)
	return func(step int) error {
		t, h := b.Grid.Time(step, 0), b.Grid.Length(step)
		if err := s.drawForce(t, h); err != nil {
			return err
		}
		return b.eachStretch(t, t+h, func() error {
			if err := s.attempt(t, h); err != nil {
				return err
			}
			b.Confine(s.next, b.X)
			if r.Middles != nil {
				middle := r.Middles[step*len(b.X):][:len(b.X)]
				vec.Add.Apply(middle, b.X, s.next)
				vec.Affine(middle, middle, 0.5, 0)
			}
			copy(b.X, s.next)
			return nil
		})
	}
}

// rosenbrock holds the arrays of a step. After an attempt, next is its result and stages[3] its error.
type rosenbrock struct {
	*Batch
	force, slope, ahead, next, trial []float64
	stages                           [4][]float64
	jacobians                        []float64
	factors                          *linalg.Stack // of 2I/h − J, for each point
	// outrun says that some variable drives itself faster than the step resolves. The scheme would then damp what grows, or jump a pole.
	outrun bool
}

func newRosenbrock(b *Batch) *rosenbrock {
	return &rosenbrock{
		Batch: b, force: b.Scratch(), slope: b.Scratch(), ahead: b.Scratch(), next: b.Scratch(), trial: b.Scratch(),
		stages:    [4][]float64{b.Scratch(), b.Scratch(), b.Scratch(), b.Scratch()},
		jacobians: b.room.Take(len(b.X) * len(b.Sigma)), factors: linalg.NewStack(len(b.Sigma), len(b.times)),
	}
}

// drawForce sets force to g·ΔW/h.
func (s *rosenbrock) drawForce(t, h float64) error {
	if s.Noise == nil {
		return nil
	}
	copy(s.trial, s.X)
	s.Stop(s.trial)
	err := s.Draw(s.force, s.trial, t, h)
	vec.Affine(s.force, s.force, 1/h, 0)
	return err
}

// forced sets dst to the drift and the force at x. An amount below zero counts as zero, as in RungeKutta.
func (s *rosenbrock) forced(dst, jacobians, x []float64, t float64) error {
	if s.Diffusion != nil {
		copy(s.trial, x)
		s.Stop(s.trial)
		x = s.trial
	}
	err := s.Slope(dst, jacobians, x, t)
	force := s.force
	if s.stretch != nil {
		force = slices.Clone(force)
		s.stretch.scale(force, len(s.times))
	}
	vec.Add.Apply(dst, dst, force)
	return err
}

// attempt solves (2I/h − J)·kᵢ = f(x + Σ aᵢⱼkⱼ) + Σ cᵢⱼkⱼ/h + γᵢh·∂f/∂t for the four stages.
func (s *rosenbrock) attempt(t, h float64) error {
	const nudge = 1e-4 // of the step, for ∂f/∂t
	k := &s.stages
	if s.Drift == nil {
		vec.AddScaled(s.next, s.X, h, s.force)
		return nil
	}
	if err := s.forced(s.slope, s.jacobians, s.X, t); err != nil {
		return err
	}
	s.factor(h)
	if timed, ok := s.Drift.(interface{ ReadsTime() bool }); !ok || timed.ReadsTime() {
		if err := s.forced(s.ahead, nil, s.X, t+nudge*h); err != nil {
			return err
		}
		vec.Sub.Apply(s.ahead, s.ahead, s.slope)
	}
	vec.AddScaled(k[0], s.slope, 0.5/nudge, s.ahead)
	s.factors.Solve(k[0])
	vec.AddScaled(k[1], s.slope, 1.5/nudge, s.ahead)
	vec.AddScaled(k[1], k[1], 4/h, k[0])
	s.factors.Solve(k[1])
	vec.AddScaled(s.next, s.X, 2, k[0])
	vec.Sub.Apply(k[0], k[0], k[1])
	for i := 2; i < 4; i++ {
		if err := s.forced(k[i], nil, s.next, t+h); err != nil {
			return err
		}
		vec.AddScaled(k[i], k[i], 1/h, k[0])
		s.factors.Solve(k[i])
		vec.Add.Apply(s.next, s.next, k[i])
		vec.AddScaled(k[0], k[0], -8./3, k[i])
	}
	return nil
}

// factor sets the factors from the Jacobians.
func (s *rosenbrock) factor(h float64) {
	dim := len(s.Sigma)
	s.outrun = false
	for at := range dim * dim {
		element := s.factors.Element(at/dim, at%dim)
		vec.CopyColumn(len(element), element, 1, s.jacobians[at:], dim*dim)
		if at/dim != at%dim {
			vec.Affine(element, element, -1, 0)
			continue
		}
		vec.Affine(element, element, -1, 2/h)
		s.outrun = s.outrun || vec.Min(element) < 1/h
	}
	s.factors.Factor()
}

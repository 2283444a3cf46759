package sde

import "github.com/sbirr/sbirr/internal/num/vec"

// Euler is the Euler–Maruyama scheme, x ← x + h·f(x, t) + g(x, t)·ΔW, of weak order 1. An amount that falls below zero is set to zero.
//
// It makes one draw for each step, while the points are still at the step's start.
type Euler struct {
	// Jacobians, if not nil, receives ∂f/∂x at the start of each step, in place of that of the step before.
	Jacobians []float64
}

// Start implements Stepper.
func (e Euler) Start(b *Batch) func(step int) error {
	x, slope, noise := b.X, b.Scratch(), b.Scratch()
	var before []float64
	if b.Box != nil {
		before = b.Scratch()
	}
	return func(step int) error {
		t, h := b.Grid.Time(step, 0), b.Grid.Length(step)
		copy(before, x)
		if b.Noise != nil {
			if err := b.Draw(noise, x, t, h); err != nil {
				return err
			}
		}
		if b.Drift != nil {
			if err := b.Slope(slope, e.Jacobians, x, t); err != nil {
				return err
			}
			vec.AddScaled(x, x, h, slope)
		}
		if b.Noise != nil {
			vec.Add.Apply(x, x, noise)
		}
		b.Stop(x)
		b.Confine(x, before)
		return nil
	}
}

package sde

import "github.com/sbirr/sbirr/internal/num/vec"

// RungeKutta takes the classical Runge–Kutta step along the drift, with half of the noise before it and half after (Strang splitting).
// Its order is 4 without noise. Its weak order is 2 with a constant noise, and 1 with one that depends on the state.
//
// An amount may fall below zero, and then counts as zero in the drift and the noise. Holding it at zero would add to its mean
// (full truncation; Lord, Koekkoek and van Dijk 2010). Process.Stop gives the amounts themselves.
//
// It stops at the edges of a Switching drift, as Rosenbrock and Adaptive do. It makes two draws for each step, each over half of it. A constant noise cannot blow up, so the box does not check it.
type RungeKutta struct {
	// Merged joins the second draw of a step to the first of the next, which leaves one draw before each step and one after the last.
	// Until that one, Run.After sees points that lack half a step of noise.
	Merged bool
	// Middles, if not nil, receives the points halfway through the first step, then through the second, and so on.
	Middles []float64
}

// Start implements Stepper.
func (r RungeKutta) Start(b *Batch) func(step int) error { return newSplitting(r, b).step }

// splitting is a run of RungeKutta.
type splitting struct {
	RungeKutta
	*Batch
	trial, slope, next []float64
}

func newSplitting(r RungeKutta, b *Batch) *splitting {
	return &splitting{RungeKutta: r, Batch: b, trial: b.Scratch(), slope: b.Scratch(), next: b.Scratch()}
}

func (s *splitting) step(step int) error {
	half := s.Grid.Length(step) / 2
	span := half
	if s.Merged && step > 0 {
		span += s.Grid.Length(step-1) / 2
	}
	if err := s.addNoise(s.Grid.Time(step, 0), span); err != nil {
		return err
	}
	if err := s.eachStretch(s.Grid.Time(step, 0), s.Grid.Time(step, 1), func() error { return s.followDrift(step) }); err != nil {
		return err
	}
	if s.Merged && step+1 < s.Grid.Steps() {
		return nil
	}
	return s.addNoise(s.Grid.Time(step, 1), half)
}

// addNoise takes g at the start of its increment, as in Itô's integral.
func (s *splitting) addNoise(t, span float64) error {
	if s.Noise == nil {
		return nil
	}
	if s.Diffusion != nil {
		copy(s.next, s.X)
		copy(s.trial, s.X)
		s.Stop(s.trial)
	}
	if err := s.Draw(s.trial, s.trial, t, span); err != nil {
		return err
	}
	vec.Add.Apply(s.X, s.X, s.trial)
	if s.Diffusion != nil {
		s.Confine(s.X, s.next)
	}
	return nil
}

func (s *splitting) followDrift(step int) error {
	x, dim := s.X, len(s.Sigma)
	var middle []float64
	if s.Middles != nil {
		middle = s.Middles[step*len(x):][:len(x)]
	}
	if err := s.attempt(func(share float64) float64 { return s.Grid.Time(step, share) }, s.Grid.Length(step), middle); err != nil {
		return err
	}
	for _, row := range s.Confine(s.next, x) {
		if middle != nil {
			copy(middle[row*dim:][:dim], x[row*dim:])
		}
	}
	copy(x, s.next)
	return nil
}

// attempt sets next to x + h·(k₁ + 2k₂ + 2k₃ + k₄)/6, slope to k₄ and, unless it is nil, middle to x + h·(k₁ + k₂)/4.
func (s *splitting) attempt(time func(share float64) float64, h float64, middle []float64) error {
	x := s.X
	copy(middle, x)
	copy(s.trial, x)
	copy(s.next, x)
	shares, weights := [...]float64{0, 0.5, 0.5, 1}, [...]float64{1. / 6, 1. / 3, 1. / 3, 1. / 6}
	for stage := 0; stage < len(shares) && s.Drift != nil; stage++ {
		if stage > 0 {
			vec.AddScaled(s.trial, x, h*shares[stage], s.slope)
		}
		s.Stop(s.trial)
		if err := s.Slope(s.slope, nil, s.trial, time(shares[stage])); err != nil {
			return err
		}
		vec.AddScaled(s.next, s.next, h*weights[stage], s.slope)
		if stage < 2 && middle != nil {
			vec.AddScaled(middle, middle, h/4, s.slope)
		}
	}
	return nil
}

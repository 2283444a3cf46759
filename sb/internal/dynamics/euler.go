package dynamics

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Stepper evaluates the drift for a batch of points that share their time.
type Stepper struct {
	SDE
	times, drift []float64
}

// NewStepper returns a stepper for batches of n points.
func (s SDE) NewStepper(n int) *Stepper {
	return &Stepper{s, make([]float64, n), make([]float64, n*len(s.Sigma))}
}

// Step adds h·f(x, t) to dst, which may be x. If jacobian is not nil, it receives ∂f/∂x at each point.
func (s *Stepper) Step(dst, jacobian, x []float64, t, h float64) error {
	if s.Drift == nil {
		return nil
	}
	for i := range s.times {
		s.times[i] = t
	}
	if err := s.Drift.Jacobian(s.drift, jacobian, x, s.times); err != nil {
		return err
	}
	vec.AddScaled(dst, dst, h, s.drift)
	return nil
}

// Euler describes one run of the Euler–Maruyama scheme, x ← x + h·f(x, t) + increment. Only Times is required.
type Euler struct {
	// Times are in the order of travel, so they decrease in a backward run. The step size h is always positive.
	Times []float64
	// Increment sets dst to the noise and any control of a step. It is called while the points are still at the step's start.
	Increment func(dst []float64, step int, h float64) error
	// Jacobians receives ∂f/∂x at the start of each step.
	Jacobians []float64
	// After is called once the points have taken a step.
	After func(step int, h float64) error
}

// Integrate moves the points x through the times, in place. Every simulation in sb goes through this loop.
func (s SDE) Integrate(x []float64, run Euler) error {
	stepper := s.NewStepper(len(x) / len(s.Sigma))
	increment := make([]float64, len(x))
	for step := range len(run.Times) - 1 {
		t, h := run.Times[step], math.Abs(run.Times[step+1]-run.Times[step])
		if run.Increment != nil {
			if err := run.Increment(increment, step, h); err != nil {
				return err
			}
		}
		if err := stepper.Step(x, run.Jacobians, x, t, h); err != nil {
			return err
		}
		if run.Increment != nil {
			vec.Add.Apply(x, x, increment)
		}
		s.Diffusion.Stop(x, len(s.Sigma))
		if run.After != nil {
			if err := run.After(step, h); err != nil {
				return err
			}
		}
	}
	return nil
}

// noiseAt sets dst to the noise at points that share their time.
func (s SDE) noiseAt(dst, x []float64, t float64) error {
	if s.Diffusion != nil {
		return s.Diffusion.At(dst, s.Sigma, x, slices.Repeat([]float64{t}, len(x)/len(s.Sigma)))
	}
	for filled := copy(dst, s.Sigma); filled < len(dst); filled *= 2 {
		copy(dst[filled:], dst[:filled])
	}
	return nil
}

// Run fills in paths from their first points. Each later point must hold standard normal numbers,
// which drive the step that leads to it.
func (s SDE) Run(paths, times []float64) error {
	dim := len(s.Sigma)
	length := len(times) * dim
	n := len(paths) / length
	x := make([]float64, n*dim)
	vec.Copy(n, dim, vec.Rows(x, dim), vec.Rows(paths, length))
	return s.Integrate(x, Euler{
		Times: times,
		Increment: func(dst []float64, step int, h float64) error {
			err := s.noiseAt(dst, x, times[step])
			root := math.Sqrt(h)
			for i := range n {
				for j, normal := range paths[i*length+(step+1)*dim:][:dim] {
					dst[i*dim+j] = dst[i*dim+j] * root * normal
				}
			}
			return err
		},
		After: func(step int, _ float64) error {
			vec.Copy(n, dim, vec.Rows(paths[(step+1)*dim:], length), vec.Rows(x, dim))
			return nil
		},
	})
}

// Ends returns where one path from each of the points ends.
func (s SDE) Ends(points *mat.Dense, times []float64, rng *rand.Rand) (*mat.Dense, error) {
	n, dim := points.Dims()
	x := slices.Clone(cloud.Flat(points))
	if s.Drift == nil { // one step is exact
		times = []float64{times[0], times[len(times)-1]}
	}
	if err := s.Walk(x, times, rng, nil); err != nil {
		return nil, err
	}
	return mat.NewDense(n, dim, x), nil
}

// Walk moves the points x through the times, in place, and takes one normal number for each variable and step. After is as in Euler.
func (s SDE) Walk(x, times []float64, rng *rand.Rand, after func(step int, h float64) error) error {
	err := s.Integrate(x, Euler{Times: times, After: after, Increment: func(dst []float64, step int, h float64) error {
		err := s.noiseAt(dst, x, times[step])
		root := math.Sqrt(h)
		for i := range dst {
			dst[i] = dst[i] * root * rng.NormFloat64()
		}
		return err
	}})
	if err == nil && !Bounded(x) {
		return BlowUp(times)
	}
	return err
}

// Package dynamics is the numerics of a reference process dX = f(X, t) dt + σ dW, taken in Euler steps
// on a grid of times: simulating it, carrying a mean and a covariance through it, and pinning it at
// both ends. Points are row-major, and a path is its points one after another.
package dynamics

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// ErrBlowUp marks a drift that carries particles off to infinity.
var ErrBlowUp = errors.New("the reference drift blows up")

// BlowUp returns ErrBlowUp with the times between which it happened.
func BlowUp(times []float64) error {
	return fmt.Errorf("%w between times %.8g and %.8g, at a time step of %.3g", ErrBlowUp, times[0], times[len(times)-1], times[len(times)-1]-times[len(times)-2])
}

// Bounded reports whether x is finite, and small enough that its squares are.
func Bounded(x []float64) bool { return vec.Dot(x, x) < 1e250 }

// SDE is a reference process.
type SDE struct {
	Drift *autodiff.Field // nil for none
	Sigma []float64       // for each feature
	// SharedCovariance linearises the drift with one mean Jacobian for a whole cloud, and not with each point's own.
	SharedCovariance bool
}

// uniform reports whether the covariance of a transition is the same from every point.
func (s SDE) uniform() bool { return s.Drift == nil || s.Drift.UniformJacobian() }

// shared reports whether all points have one covariance, exactly or by approximation.
func (s SDE) shared() bool { return s.SharedCovariance || s.uniform() }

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

// Run fills in paths from their first points. Each later point must hold standard normal numbers,
// which drive the step that leads to it.
func (s SDE) Run(paths, times []float64) error {
	dim := len(s.Sigma)
	length := len(times) * dim
	n := len(paths) / length
	x, stepper := make([]float64, n*dim), s.NewStepper(n)
	vec.Copy(n, dim, vec.Rows(x, dim), vec.Rows(paths, length))
	for k := 1; k < len(times); k++ {
		h := times[k] - times[k-1]
		if err := stepper.Step(x, nil, x, times[k-1], h); err != nil {
			return err
		}
		root := math.Sqrt(h)
		for i := range n {
			point := paths[i*length+k*dim:][:dim]
			for j, sigma := range s.Sigma {
				x[i*dim+j] += sigma * root * point[j]
				point[j] = x[i*dim+j]
			}
		}
	}
	return nil
}

// Ends returns where one path from each of the points ends.
func (s SDE) Ends(points *mat.Dense, times []float64, rng *rand.Rand) (*mat.Dense, error) {
	n, dim := points.Dims()
	x, stepper := slices.Clone(cloud.Flat(points)), s.NewStepper(n)
	for k := 1; k < len(times); k++ {
		h := times[k] - times[k-1]
		if err := stepper.Step(x, nil, x, times[k-1], h); err != nil {
			return nil, err
		}
		for root, i := math.Sqrt(h), 0; i < len(x); i++ {
			x[i] += s.Sigma[i%dim] * root * rng.NormFloat64()
		}
	}
	if !Bounded(x) {
		return nil, BlowUp(times)
	}
	return mat.NewDense(n, dim, x), nil
}

package dynamics

import (
	"errors"
	"fmt"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// ErrBlowUp marks a drift that carries particles off to infinity.
var ErrBlowUp = errors.New("the reference drift blows up")

// BlowUp returns ErrBlowUp with the times between which it happened.
func BlowUp(times []float64) error {
	return fmt.Errorf("%w between times %.8g and %.8g, at a time step of %.3g",
		ErrBlowUp, times[0], times[len(times)-1], times[len(times)-1]-times[len(times)-2])
}

// Bounded reports whether x is finite, and small enough that its squares are.
func Bounded(x []float64) bool { return vec.Dot(x, x) < 1e250 }

// SDE is a reference process. sb.Reference is defined as this type, so its fields are public.
type SDE struct {
	Drift *autodiff.Field // nil for none
	Sigma []float64       // for each feature
	// SharedCovariance linearises the drift with one mean Jacobian for a whole cloud, and not with each point's own.
	SharedCovariance bool
	// DiagonalCovariance takes the noise that a transition adds as independent between the variables, and the same for a whole cloud.
	// It is measured by simulation, so the work is that of a few more paths. It needs a Drift, and no SharedCovariance.
	DiagonalCovariance bool
	// Diffusion, if set, gives some variables a noise that depends on the state. Their Sigma is then only what a bridge may steer
	// them with besides, so that it can reach its ends where that noise is zero. It needs a Drift, and no SharedCovariance.
	Diffusion *families.Diffusion
	// Observation, which may be nil, says how the states show in a snapshot. It has no part in their motion.
	Observation *families.Observation
	// Absent are the features that are knocked out; see Lacking.
	Absent datasets.Absent
}

// Lacking returns the process with some features held at their levels, in place of any that were. No other variable depends on a held one.
// So a transition may take it for Brownian motion, which adds only a constant to the log density.
func (s SDE) Lacking(absent datasets.Absent) SDE {
	s.Absent, s.Drift, s.Diffusion = absent, families.Lacking(s.Drift, absent), s.Diffusion.Lacking(absent)
	s.Observation = s.Observation.Map(func(f *autodiff.Field) *autodiff.Field { return f.Holding(absent.Places, absent.Levels, nil) })
	return s
}

// steering sets dst to the variance with which a bridge moves each variable of some points, given their noise g.
func (s SDE) steering(dst, g []float64) {
	vec.Mul.Apply(dst, g, g)
	for _, j := range s.Diffusion.Noisy {
		for i := j; i < len(dst); i += len(s.Sigma) {
			dst[i] += s.Sigma[j] * s.Sigma[j]
		}
	}
	for _, j := range s.Absent.Places {
		for i := j; i < len(dst); i += len(s.Sigma) {
			dst[i] = s.Sigma[j] * s.Sigma[j]
		}
	}
}

// uniform reports whether the covariance of a transition is the same from every point.
func (s SDE) uniform() bool {
	return s.Drift == nil || (s.Drift.UniformJacobian() && s.Diffusion == nil)
}

// shared reports whether all points have one covariance, exactly or by approximation.
func (s SDE) shared() bool { return s.SharedCovariance || s.DiagonalCovariance || s.uniform() }

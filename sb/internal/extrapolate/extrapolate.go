// Package extrapolate speeds up the rounds by Anderson acceleration. Without it, they creep wherever the snapshots say little about a parameter.
package extrapolate

import (
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/anderson"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Extrapolator proposes parameters beyond those of the latest fit. A checkpoint keeps it as JSON.
type Extrapolator struct {
	Mixer anderson.Mixer `json:"mixer"`
	// Doublings is the trust region: an Anderson step is at most 2^(Doublings+1) times as long as the round's own step.
	Doublings int `json:"doublings"`
}

// Beyond records that from led to fitted, and returns fitted plus an Anderson step, or nil.
func (e *Extrapolator) Beyond(from, fitted autodiff.Params) autodiff.Params {
	if families.Free(from) == 0 {
		return nil
	}
	image := train.Pack(fitted)
	residual := e.Mixer.Add(train.Pack(from), image)
	if e.Mixer.Len() < 2 {
		return nil
	}
	limit, step, size := math.Ldexp(2, e.Doublings), e.Mixer.Step(), vec.Dot(residual, residual)
	if vec.Dot(step, residual) < -size/2 {
		vec.Affine(step, residual, limit, 0) // the residuals grow, so no fixed point lies ahead: just go further
	}
	vec.AddScaled(step, image, min(1, limit*math.Sqrt(size/vec.Dot(step, step))), step)
	if params := fitted.Clone(); train.Unpack(params, step) {
		return params
	}
	return nil
}

// Accept widens the trust region, after a proposal has lowered the objective.
func (e *Extrapolator) Accept() { e.Doublings = min(e.Doublings+1, tuned.Doublings) }

// Reject narrows it, and starts again from the latest step.
func (e *Extrapolator) Reject() {
	e.Mixer.Restart()
	e.Doublings = max(e.Doublings-2, 0)
}

// Forget drops all steps, once σ or the solver has changed. It does nothing to a nil one.
func (e *Extrapolator) Forget() {
	if e != nil {
		*e = Extrapolator{}
	}
}

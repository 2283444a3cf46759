package sb

import (
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/anderson"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// extrapolator leaps ahead of the rounds, which creep wherever the snapshots say little about a
// parameter. A nil one never does.
type extrapolator struct {
	Mixer     anderson.Mixer `json:"mixer"`
	Doublings int            `json:"doublings"` // a leap is at most 2^(Doublings+1) times as long as the round's own step
}

// beyond records that from led to fitted, and returns the parameters to try instead of those, or nil.
func (e *extrapolator) beyond(from, fitted autodiff.Params) autodiff.Params {
	if e == nil || families.Free(from) == 0 {
		return nil
	}
	image := train.Pack(fitted)
	step := e.Mixer.Add(train.Pack(from), image)
	if e.Mixer.Len() < 2 {
		return nil
	}
	limit, leap, size := math.Ldexp(2, e.Doublings), e.Mixer.Leap(), vec.Dot(step, step)
	if vec.Dot(leap, step) < -size/2 {
		vec.Affine(leap, step, limit, 0) // the steps grow, so no fixed point lies ahead: just go further
	}
	vec.AddScaled(leap, image, min(1, limit*math.Sqrt(size/vec.Dot(leap, leap))), leap)
	if params := fitted.Clone(); train.Unpack(params, leap) {
		return params
	}
	return nil
}

func (e *extrapolator) succeeded() { e.Doublings = min(e.Doublings+1, 6) }

func (e *extrapolator) failed() {
	e.Mixer.Restart()
	e.Doublings = max(e.Doublings-2, 0)
}

func (e *extrapolator) forget() {
	if e != nil {
		*e = extrapolator{}
	}
}

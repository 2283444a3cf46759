package sb

import (
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/anderson"
	"github.com/sbirr/sbirr/internal/vec"
	"github.com/sbirr/sbirr/train"
)

// extrapolator leaps ahead of the rounds, which creep wherever the snapshots say little about a
// parameter. A nil one never does.
type extrapolator struct {
	mixer     anderson.Mixer
	doublings int // a leap is at most 2^(doublings+1) times as long as the round's own step
}

// beyond records that from led to fitted, and returns the parameters to try instead of those, or nil.
func (e *extrapolator) beyond(from, fitted autodiff.Params) autodiff.Params {
	if e == nil || families.Free(from) == 0 {
		return nil
	}
	image := train.Pack(fitted)
	step := e.mixer.Add(train.Pack(from), image)
	if e.mixer.Len() < 2 {
		return nil
	}
	limit, leap, size := math.Ldexp(2, e.doublings), e.mixer.Leap(), vec.Dot(step, step)
	if vec.Dot(leap, step) < -size/2 {
		vec.Affine(leap, step, limit, 0) // the steps grow, so no fixed point lies ahead: just go further
	}
	vec.AddScaled(leap, image, min(1, limit*math.Sqrt(size/vec.Dot(leap, leap))), leap)
	if params := fitted.Clone(); train.Unpack(params, leap) {
		return params
	}
	return nil
}

func (e *extrapolator) succeeded() { e.doublings = min(e.doublings+1, 6) }

func (e *extrapolator) failed() {
	e.mixer.Restart()
	e.doublings = max(e.doublings-2, 0)
}

func (e *extrapolator) forget() {
	if e != nil {
		*e = extrapolator{}
	}
}

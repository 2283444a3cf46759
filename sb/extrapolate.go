package sb

import (
	"errors"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/anderson"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// extrapolator speeds up the rounds by Anderson acceleration. Without it, they creep wherever the snapshots say
// little about a parameter. A nil one does nothing.
type extrapolator struct {
	Mixer anderson.Mixer `json:"mixer"`
	// Doublings is the trust region: an Anderson step is at most 2^(Doublings+1) times as long as the round's own step.
	Doublings int `json:"doublings"`
}

// try solves a round beyond the proposal, where the rounds so far seem to be heading. It returns nil unless that
// lowers the objective.
func (e *extrapolator) try(next proposal, solveAt func(autodiff.Params) (*round, error)) (*round, error) {
	if e == nil || next.previous == nil {
		return nil, nil
	}
	if !slices.Equal(next.sigma, next.previous.reference.Sigma) {
		e.forget() // the earlier steps were those of another iteration
		return nil, nil
	}
	params := e.beyond(next.previous.params, next.params)
	if params == nil {
		return nil, nil
	}
	solved, err := solveAt(params)
	switch {
	case err != nil && !errors.Is(err, ErrBlowUp):
		return nil, err
	case err == nil && solved.objective < next.previous.objective:
		e.Doublings = min(e.Doublings+1, tuned.Doublings)
		return solved, nil
	}
	e.Mixer.Restart()
	e.Doublings = max(e.Doublings-2, 0)
	return nil, nil
}

// beyond records that from led to fitted, and returns fitted plus an Anderson step, or nil.
func (e *extrapolator) beyond(from, fitted autodiff.Params) autodiff.Params {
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

func (e *extrapolator) forget() {
	if e != nil {
		*e = extrapolator{}
	}
}

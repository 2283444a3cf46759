package markov

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// bridge is a drift for each direction. A run saves its exported fields.
type bridge struct {
	Forward  *drift       `json:"forward"`
	Backward *drift       `json:"backward"`
	Outcome  sb.Report    `json:"report"`
	Measured sb.Diagnosis `json:"diagnosis,omitzero"`
	Attempt  int          `json:"attempt,omitempty"` // that found the drifts, and that the next round starts at
	// ScorePrecision is the one that the score trains in. A run saved without it trained in float64, and must give the same score again.
	ScorePrecision autodiff.Precision `json:"score_precision,omitempty"`

	Start sb.Bridge `json:"start,omitempty"` // the coupling solver's, for the next round to start from

	score *lazyScore
}

func (b *bridge) Report() sb.Report { return b.Outcome }

// Diagnosis implements sb.Diagnoser.
func (b *bridge) Diagnosis() sb.Diagnosis { return b.Measured }

// Growth implements sb.Grower.
func (b *bridge) Growth(ctx context.Context, points *mat.Dense) ([]float64, error) {
	grower, ok := b.Start.(sb.Grower)
	if !ok {
		return nil, errors.New("a bridge from a cold start knows no growth")
	}
	return grower.Growth(ctx, points)
}

func (b *bridge) Draw(ctx context.Context, r sb.Request) (*sb.Paths, error) {
	d := b.Forward
	if r.Backward {
		d = b.Backward
	}
	if err := d.problem.CheckRequest(r); err != nil {
		return nil, err
	}
	paths, _, err := d.simulate(ctx, r)
	return paths, err
}

// Restore implements the Restore of sb.Restorer.
func (m Method) Restore(ctx context.Context, problem sb.Problem, saved json.RawMessage) (_ sb.Bridge, err error) {
	var raw struct {
		bridge
		Start json.RawMessage `json:"start"`
	}
	if err := errors.Join(m.check(), problem.Check(), json.Unmarshal(saved, &raw)); err != nil {
		return nil, err
	}
	b := &raw.bridge
	if raw.Start != nil {
		if b.Start, err = (coupling.Solver{}).Restore(ctx, problem, raw.Start); err != nil {
			return nil, err
		}
	}
	if b.Attempt < 0 || b.Attempt > lastAttempt {
		return nil, errors.New("the saved bridge has an attempt that no solve makes")
	}
	dim := len(problem.Reference.Sigma)
	for i, d := range []*drift{b.Forward, b.Backward} {
		if d == nil || len(d.Frames) != problem.Steps || slices.ContainsFunc(d.Frames, func(f frame) bool { return !f.fits(dim) }) {
			return nil, errors.New("the saved drifts do not match the snapshots and time steps")
		}
		if d.field, err = autodiff.NewField(dim, d.Params, m.Estimator.Predict); err != nil {
			return nil, err
		}
		d.problem, d.backward = problem, i == 1
	}
	b.score = &lazyScore{network: m.scoreNetwork()}
	b.score.network.Precision = cmp.Or(b.ScorePrecision, autodiff.Float64)
	return b, nil
}

package markov

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/sb"
)

// bridge is a drift for each direction. A run saves its exported fields.
type bridge struct {
	Forward  *drift    `json:"forward"`
	Backward *drift    `json:"backward"`
	Outcome  sb.Report `json:"report"`

	start sb.Bridge // the coupling solver's, for the next round to start from
}

func (b *bridge) Report() sb.Report { return b.Outcome }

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
func (m Method) Restore(problem sb.Problem, saved json.RawMessage) (sb.Bridge, error) {
	b := &bridge{}
	if err := errors.Join(problem.Check(), json.Unmarshal(saved, b)); err != nil {
		return nil, err
	}
	dim := len(problem.Reference.Sigma)
	for i, d := range []*drift{b.Forward, b.Backward} {
		if d == nil || len(d.Frames) != problem.Steps || slices.ContainsFunc(d.Frames, func(f frame) bool { return !f.fits(dim) }) {
			return nil, errors.New("the saved drifts do not match the snapshots and time steps")
		}
		var err error
		if d.field, err = autodiff.NewField(dim, d.Params, m.Estimator.Predict); err != nil {
			return nil, err
		}
		d.problem, d.backward = problem, i == 1
	}
	return b, nil
}

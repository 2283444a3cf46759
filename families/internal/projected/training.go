package projected

import (
	"cmp"
	"errors"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Training shows the passes of all fits to the caller's hooks as one run.
type Training struct {
	pass  train.Options
	hooks []train.Hook
	state train.State
}

// NewTraining takes the options of a pass.
func NewTraining(opts train.Options) *Training {
	t := &Training{pass: opts, hooks: opts.Hooks}
	t.pass.Steps, t.pass.Precision = cmp.Or(opts.Steps, tuned.PassSteps), cmp.Or(opts.Precision, autodiff.Float32)
	t.state.Steps = t.pass.Steps * (2*tuned.MostPasses + tuned.HeldPasses)
	t.pass.Hooks = []train.Hook{{Start: t.start, Step: t.step}}
	return t
}

func (t *Training) start(s *train.State) error {
	if t.state.Params != nil {
		return nil
	}
	t.state.Params = s.Params
	return t.notify(func(h train.Hook) func(*train.State) error { return h.Start })
}

func (t *Training) step(s *train.State) error {
	t.state.Params, t.state.Loss = s.Params, s.Loss
	t.state.Step++
	if err := t.notify(func(h train.Hook) func(*train.State) error { return h.Step }); err != nil || !t.stopped() {
		return err
	}
	return train.ErrStop
}

func (t *Training) stopped() bool { return t.state.Status == train.Stopped }

// End calls the hooks' End.
func (t *Training) End(params autodiff.Params) error {
	t.state.Params, t.state.Status = params, cmp.Or(t.state.Status, train.Converged)
	return t.notify(func(h train.Hook) func(*train.State) error { return h.End })
}

func (t *Training) notify(pick func(train.Hook) func(*train.State) error) error {
	for _, h := range t.hooks {
		if call := pick(h); call != nil {
			if err := call(&t.state); errors.Is(err, train.ErrStop) {
				t.state.Status = train.Stopped
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

package sb

import (
	"context"
	"encoding/json"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/journal"
	"github.com/sbirr/sbirr/sb/internal/extrapolate"
)

// checkpoint is the estimate of the estimators that have finished, and the rounds that are under way: one loop between two rounds, or a
// race just after a cut. During a search for terms, it is only the journal of that. All else follows from the data and the options.
type checkpoint struct {
	Version int             `json:"version"`
	Search  journal.Entries `json:"search,omitempty"`
	savedEstimate
	Loop    *savedLoop       `json:"fit,omitempty"`
	NextCut int              `json:"until,omitempty"`
	Active  []savedContender `json:"field,omitempty"`
	Dropped []savedContender `json:"ended,omitempty"`
}

// savedEstimate is an Estimate. Its family follows from the task's, by Choice, Match, Blend and Weak.
type savedEstimate struct {
	Match    *families.Matched `json:"match,omitempty"`
	Choice   *Choice           `json:"choice,omitempty"`
	Blend    *savedBlend       `json:"blend,omitempty"`
	Measured measurement       `json:"observed,omitzero"`
	Weak     weakOutcome       `json:"weak,omitzero"`

	// A checkpoint without Asked has only the fields above; see migrate.
	Asked     string          `json:"estimator,omitempty"` // the name of Options.Estimator
	Ran       []string        `json:"ran,omitempty"`
	Params    autodiff.Params `json:"params,omitzero"`
	Sigma     []float64       `json:"sigma,omitempty"`
	Given     bool            `json:"given,omitempty"` // the rounds only solve the bridges for it
	Stop      Stop            `json:"stop,omitempty"`
	Converged bool            `json:"converged,omitempty"`
	Warnings  []string        `json:"warnings,omitempty"`
	Training  []LossCurve     `json:"training,omitempty"`
}

type savedBlend struct {
	blended
	// These are read only by migrate.
	Params autodiff.Params `json:"params,omitempty"`
	Sigma  []float64       `json:"sigma,omitempty"`
}

type savedLoop struct {
	Objective    []float64                 `json:"objective"`
	Training     []LossCurve               `json:"training,omitempty"`
	Lowest       []float64                 `json:"lowest"`
	Best         *savedRound               `json:"best"`
	Solved       *savedRound               `json:"current"` // but not yet recorded
	Warm         bool                      `json:"warm"`
	WarmStop     Stop                      `json:"warm_stop"`
	Extrapolator *extrapolate.Extrapolator `json:"leaps"`
	Optima       []Optimum                 `json:"optima"`
}

type savedRound struct {
	Number    int               `json:"number"`
	Warm      bool              `json:"warm"`
	Params    autodiff.Params   `json:"params"`
	Sigma     []float64         `json:"sigma"`
	Objective float64           `json:"objective"`
	Training  []LossCurve       `json:"training,omitempty"`
	Course    course            `json:"course,omitzero"`
	Bridges   []json.RawMessage `json:"bridges"`
}

type savedContender struct {
	savedLoop
	Starts    int    `json:"starts"`
	Unsettled bool   `json:"dropped"`
	Stop      Stop   `json:"stop"`
	Failure   string `json:"failure,omitempty"`
}

// restorable reports whether every solver of the rounds can restore its bridges.
func (r *refinement) restorable() bool {
	_, restores := r.phase.solver.(Restorer)
	if best := r.history.best; best != nil && restores {
		_, restores = best.solver.(Restorer)
	}
	return restores
}

// emit completes a checkpoint with the estimate from which its rounds began, and hands it to the hook.
func (t Task) emit(c checkpoint, began *setup) error {
	e := began.Start.after(t.earlier)
	c.Version, c.savedEstimate = FormatVersion, savedEstimate{
		Match: e.Match, Choice: e.choice, Measured: e.measured, Weak: e.weak, Asked: t.estimator().Name(), Ran: e.ran, Params: e.Params, Sigma: e.Sigma,
		Given: began.law.Given, Stop: e.Stop, Converged: e.Converged, Warnings: e.Warnings, Training: e.Training,
	}
	if e.blend != nil {
		c.Blend = &savedBlend{blended: *e.blend}
	}
	state, err := json.Marshal(c)
	if err != nil {
		return err
	}
	return t.Hooks.Checkpoint(state)
}

// withJournal returns the context in which a search for terms recalls its earlier steps, and hands its checkpoints to the hook. An error of
// the hook goes to fail, since some searches are only tried, and their errors are passed over.
func (o Options) withJournal(ctx context.Context, earlier journal.Entries, fail func(error)) context.Context {
	if o.Hooks.Checkpoint == nil && earlier == nil {
		return ctx
	}
	return journal.With(ctx, earlier, func(entries journal.Entries) {
		state, err := json.Marshal(checkpoint{Version: FormatVersion, Search: entries, savedEstimate: savedEstimate{Asked: o.estimator().Name()}})
		if err == nil && o.Hooks.Checkpoint != nil {
			err = o.Hooks.Checkpoint(state)
		}
		if err != nil {
			fail(err)
		}
	})
}

func (t Task) checkpointRounds(r *refinement) error {
	if t.Hooks.Checkpoint == nil || !r.restorable() {
		return nil
	}
	saved, err := r.save()
	if err != nil {
		return err
	}
	return t.emit(checkpoint{Loop: &saved}, r.setup)
}

// checkpointRace saves a race of Refine. In that of any other estimator, each start has a law of its own and nothing left to do.
func (t Task) checkpointRace(r *race) (err error) {
	if leader := r.active[0].rounds; t.Hooks.Checkpoint == nil || !leader.restorable() || leader.law.Given {
		return nil
	}
	c := checkpoint{NextCut: r.nextCut}
	if c.Active, err = saveContenders(r.active); err != nil {
		return err
	}
	if c.Dropped, err = saveContenders(r.dropped); err != nil {
		return err
	}
	return t.emit(c, r.setup)
}

func saveContenders(contenders []*contender) (all []savedContender, err error) {
	for _, c := range contenders {
		saved := savedContender{Starts: c.starts, Unsettled: c.unsettled, Stop: c.rounds.stop}
		if c.rounds.failure != nil {
			saved.Failure = c.rounds.failure.Error()
		}
		if saved.savedLoop, err = c.rounds.save(); err != nil {
			return nil, err
		}
		all = append(all, saved)
	}
	return all, nil
}

func (r *refinement) save() (s savedLoop, err error) {
	s = savedLoop{
		Objective: r.history.objective, Training: r.history.training, Lowest: r.history.lowest,
		Warm: r.phase.warm, WarmStop: r.warm.stop, Extrapolator: r.extrapolator, Optima: r.optima,
	}
	if s.Best, err = r.history.best.save(); err != nil {
		return s, err
	}
	s.Solved, err = r.next.solved.save()
	return s, err
}

// save marshals a round's bridges once, however long it stays the best.
func (r *round) save() (*savedRound, error) {
	if r == nil {
		return nil, nil
	}
	for _, b := range r.bridges[len(r.saved):] {
		state, err := json.Marshal(b)
		if err != nil {
			return nil, err
		}
		r.saved = append(r.saved, state)
	}
	return &savedRound{
		Number: r.number, Warm: r.warm, Params: r.params, Sigma: r.reference.Sigma, Objective: r.objective, Bridges: r.saved,
		Training: r.training, Course: r.course,
	}, nil
}

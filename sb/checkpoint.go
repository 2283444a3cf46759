package sb

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/parallel"
)

// ErrResume marks an Options.Resume that a fit cannot go on from.
var ErrResume = errors.New("the checkpoint does not suit this fit")

// checkpoint is a fit between two rounds, or a race between two heats. All else follows from the data, the options and the seed.
type checkpoint struct {
	Version int           `json:"version"`
	Fit     *savedFit     `json:"fit,omitempty"`
	Until   int           `json:"until,omitempty"`
	Field   []savedRunner `json:"field,omitempty"`
	Ended   []savedRunner `json:"ended,omitempty"`
}

type savedFit struct {
	Objective []float64     `json:"objective"`
	Lowest    []float64     `json:"lowest"`
	Best      *savedRound   `json:"best"`
	Current   *savedRound   `json:"current"`
	Warm      bool          `json:"warm"`
	WarmStop  Stop          `json:"warm_stop"`
	Leaps     *extrapolator `json:"leaps"`
	Optima    []Optimum     `json:"optima"`
}

type savedRound struct {
	Number  int               `json:"number"`
	Warm    bool              `json:"warm"`
	Params  autodiff.Params   `json:"params"`
	Sigma   []float64         `json:"sigma"`
	Value   float64           `json:"objective"`
	Bridges []json.RawMessage `json:"bridges"`
}

type savedRunner struct {
	savedFit
	Starts  int    `json:"starts"`
	Dropped bool   `json:"dropped"`
	Stop    Stop   `json:"stop"`
	Failure string `json:"failure,omitempty"`
}

// saves reports whether a checkpoint is wanted, and would give the same result as an unbroken fit.
func (f *fit) saves() bool {
	_, restores := f.solver.(Restorer)
	if best := f.history.best; best != nil && restores {
		_, restores = best.solver.(Restorer)
	}
	return f.Hooks.Checkpoint != nil && restores
}

func (f *fit) emit(c checkpoint) error {
	c.Version = FormatVersion
	state, err := json.Marshal(c)
	if err != nil {
		return err
	}
	return f.Hooks.Checkpoint(state)
}

func (f *fit) checkpoint() error {
	if !f.saves() {
		return nil
	}
	saved, err := f.save()
	if err != nil {
		return err
	}
	return f.emit(checkpoint{Fit: &saved})
}

func (f *fit) checkpointRace(r *race) error {
	if !f.saves() {
		return nil
	}
	var lists [2][]savedRunner
	for i, runners := range [][]*runner{r.field, r.ended} {
		for _, r := range runners {
			state, err := r.save()
			if err != nil {
				return err
			}
			if lists[i] = append(lists[i], savedRunner{state, r.starts, r.dropped, r.stop, ""}); r.err != nil {
				lists[i][len(lists[i])-1].Failure = r.err.Error()
			}
		}
	}
	return f.emit(checkpoint{Until: r.until, Field: lists[0], Ended: lists[1]})
}

func (f *fit) save() (s savedFit, err error) {
	s = savedFit{Objective: f.history.objective, Lowest: f.history.lowest, Warm: f.warm, WarmStop: f.warmStop, Leaps: f.leaps, Optima: f.optima}
	if s.Best, err = f.history.best.save(); err == nil {
		s.Current, err = f.current.save()
	}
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
	return &savedRound{r.number, r.warm, r.params, r.reference.Sigma, r.objective, r.saved}, nil
}

// resume takes up Options.Resume. It returns the race, if that was still under way.
func (f *fit) resume(ctx context.Context) (r *race, err error) {
	defer func() {
		if err != nil && ctx.Err() == nil {
			err = fmt.Errorf("%w: %w", ErrResume, err)
		}
	}()
	var c checkpoint
	switch err := json.Unmarshal(f.Resume, &c); {
	case err != nil:
		return nil, err
	case c.Version != FormatVersion:
		return nil, fmt.Errorf("it has format version %d, and this sbirr writes %d", c.Version, FormatVersion)
	case c.Fit != nil && c.Fit.Current != nil:
		return nil, f.restore(ctx, *c.Fit)
	case len(c.Field) == 0:
		return nil, errors.New("it holds no round")
	}
	r = &race{until: c.Until}
	for i, s := range slices.Concat(c.Field, c.Ended) {
		one := &runner{fit: f.fork(nil), starts: s.Starts, dropped: s.Dropped, stop: s.Stop}
		if s.Failure != "" {
			one.err = errors.New(s.Failure)
		}
		if s.Best == nil {
			return nil, errors.New("one of its starts has no round")
		}
		if err := one.restore(ctx, s.savedFit); err != nil {
			return nil, err
		}
		if one.drift, err = f.driftOf(s.Best.Params); err != nil {
			return nil, err
		}
		if i < len(c.Field) {
			r.field = append(r.field, one)
		} else {
			r.ended = append(r.ended, one)
		}
	}
	return r, nil
}

func (f *fit) restore(ctx context.Context, s savedFit) (err error) {
	if (s.Leaps == nil) != (f.leaps == nil) || (s.Warm && !f.warm) || (s.Best == nil) != (len(s.Objective) == 0) {
		return errors.New("it was made with other options")
	}
	if f.history.best, err = f.restoreRound(ctx, s.Best); err != nil {
		return err
	}
	if f.current, err = f.restoreRound(ctx, s.Current); err != nil {
		return err
	}
	if f.warm && !s.Warm {
		f.solver, f.next, f.warm = f.next, nil, false
	}
	f.history.objective, f.history.lowest, f.warmStop, f.leaps, f.optima = s.Objective, s.Lowest, s.WarmStop, s.Leaps, s.Optima
	return nil
}

func (f *fit) restoreRound(ctx context.Context, s *savedRound) (*round, error) {
	if s == nil {
		return nil, nil
	}
	r, err := f.newRound(s.Params, s.Sigma)
	if err != nil {
		return nil, err
	}
	if r.number, r.objective, r.warm = s.Number, s.Value, s.Warm; f.warm && !s.Warm {
		r.solver = f.next
	}
	restorer, ok := r.solver.(Restorer)
	if !ok || len(s.Bridges) != len(r.bridges) {
		return nil, errors.New("it was made with another solver, or for other snapshots")
	}
	return r, parallel.For(ctx, len(r.bridges), func(i int) (err error) {
		r.bridges[i], err = restorer.Restore(ctx, r.problems[i], s.Bridges[i])
		return err
	})
}

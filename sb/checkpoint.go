package sb

import (
	"encoding/json"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
)

// checkpoint is a fit between two rounds, or a race just after a cut. All else follows from the data and the options.
type checkpoint struct {
	Version  int               `json:"version"`
	Match    *families.Matched `json:"match,omitempty"`
	Choice   *Choice           `json:"choice,omitempty"`
	Blend    *blended          `json:"blend,omitempty"`
	Observed observation       `json:"observed,omitzero"`
	Loop     *savedLoop        `json:"fit,omitempty"`
	NextCut  int               `json:"until,omitempty"`
	Active   []savedContender  `json:"field,omitempty"`
	Dropped  []savedContender  `json:"ended,omitempty"`
}

type savedLoop struct {
	Objective    []float64     `json:"objective"`
	Training     []LossCurve   `json:"training,omitempty"`
	Lowest       []float64     `json:"lowest"`
	Best         *savedRound   `json:"best"`
	Solved       *savedRound   `json:"current"` // but not yet recorded
	Warm         bool          `json:"warm"`
	WarmStop     Stop          `json:"warm_stop"`
	Extrapolator *extrapolator `json:"leaps"`
	Optima       []Optimum     `json:"optima"`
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

// wantsCheckpoint reports whether there is a hook for one, and whether every solver in it can restore its bridges.
func (f *fit) wantsCheckpoint() bool {
	_, restores := f.loop.phase.solver.(Restorer)
	if best := f.loop.history.best; best != nil && restores {
		_, restores = best.solver.(Restorer)
	}
	return f.Hooks.Checkpoint != nil && restores
}

func (f *fit) emit(c checkpoint) error {
	c.Version, c.Match, c.Choice, c.Blend, c.Observed = FormatVersion, f.matched, f.choice, f.blended, f.observed
	state, err := json.Marshal(c)
	if err != nil {
		return err
	}
	return f.Hooks.Checkpoint(state)
}

func (f *fit) checkpointLoop() error {
	if !f.wantsCheckpoint() {
		return nil
	}
	saved, err := f.loop.save()
	if err != nil {
		return err
	}
	saved.WarmStop, saved.Optima = f.warm.stop, f.optima
	return f.emit(checkpoint{Loop: &saved})
}

func (f *fit) checkpointRace() (err error) {
	if !f.wantsCheckpoint() {
		return nil
	}
	c := checkpoint{NextCut: f.race.nextCut}
	if c.Active, err = saveContenders(f.race.active); err != nil {
		return err
	}
	if c.Dropped, err = saveContenders(f.race.dropped); err != nil {
		return err
	}
	return f.emit(c)
}

func saveContenders(contenders []*contender) (all []savedContender, err error) {
	for _, c := range contenders {
		saved := savedContender{Starts: c.starts, Unsettled: c.unsettled, Stop: c.stop}
		if c.err != nil {
			saved.Failure = c.err.Error()
		}
		if saved.savedLoop, err = c.save(); err != nil {
			return nil, err
		}
		all = append(all, saved)
	}
	return all, nil
}

func (r *refinement) save() (s savedLoop, err error) {
	s = savedLoop{
		Objective: r.history.objective, Training: r.history.training, Lowest: r.history.lowest,
		Warm: r.phase.warm, Extrapolator: r.extrapolator,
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

package whatif

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/sb"
)

// Intervention is what is done to a population.
//
// Clamp and Shift name a column of the data, in the file's units; or a principal component or a hidden variable. For a gene behind
// principal components, a particle moves the least distance that gives the gene its value, so the genes that vary with it move too.
type Intervention struct {
	At    *float64         // the time from which it acts; nil means each condition's first snapshot
	Set   []families.Value // new values of parameters or of known inputs, as for sb.Model.ReferenceWith
	Clamp []families.Value // values at which variables are held
	Shift []families.Value // amounts that are added to variables, once
}

// Experiment is an intervention on a model. It is safe for concurrent use.
type Experiment struct {
	Intervention
	model *sb.Model
	// Begin clamps and shifts at once, so that neither undoes the other. Clamp then acts after every step.
	begin, clamp *lever
	kept         *predictions // of the model
}

// New checks an intervention against a model.
func New(m *sb.Model, iv Intervention) (e *Experiment, err error) {
	if len(iv.Set)+len(iv.Clamp)+len(iv.Shift) == 0 {
		return nil, errors.New("the intervention is empty; set a parameter, or clamp or shift a feature")
	}
	if times := m.Data.DistinctTimes(); iv.At != nil {
		if k := timeword.Nearest(times, *iv.At); k >= 0 {
			iv.At = &times[k]
		} else if !(*iv.At > times[0] && *iv.At < times[len(times)-1]) {
			return nil, fmt.Errorf("the intervention is at time %g; give one from the first snapshot's, %g, to the last's, %g",
				*iv.At, times[0], times[len(times)-1])
		}
	}
	e = Experiment{Intervention: iv}.on(m)
	if m.Reference().Drift == nil && !e.Interpolates() {
		return nil, errors.New("the brownian family has no law, so it cannot say what an intervention would do; fit with another family")
	}
	var errs [3]error
	e.begin, errs[0] = newLever(m, iv.Clamp, iv.Shift)
	e.clamp, errs[1] = newLever(m, iv.Clamp, nil)
	_, errs[2] = m.ReferenceWith("", iv.Set)
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	var set []string
	for _, v := range iv.Set {
		set = append(set, v.Name)
	}
	return e, checkOnce(set)
}

// on returns the same experiment on another model with the same variables.
func (e Experiment) on(m *sb.Model) *Experiment {
	e.model, e.kept = m, &predictions{models: map[string]*sb.Model{}}
	return &e
}

func checkOnce(names []string) error {
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return fmt.Errorf("%q is changed twice; name it once", name)
		}
	}
	return nil
}

// Start returns the time from which the intervention acts on a condition. Without conditions, give "".
func (e *Experiment) Start(condition string) float64 {
	start := math.Inf(-1)
	if times := e.model.Data.Under(condition).Times(); len(times) > 0 {
		start = times[0]
	}
	if e.At != nil {
		return max(start, *e.At)
	}
	return start
}

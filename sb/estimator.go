package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Estimator finds the law: the parameters of a family, and σ. A family says what the law is, an estimator how it is found, and
// a Solver finds the bridges for it. Like those it holds only settings, in exported fields, and the same task must give the same estimate.
//
// An estimator may declare what it can take; see Capable.
type Estimator interface {
	// Name is how the command line and a saved run refer to the estimator.
	Name() string
	Estimate(ctx context.Context, task Task) (Estimate, error)
}

// Estimate is what an estimator has found.
type Estimate struct {
	Params autodiff.Params // of the task's family
	// Sigma has one for each feature. If it is nil, σ is estimated from the bridges. A σ in the options takes its place.
	Sigma []float64
	// Match holds the standard errors of a law that moment matching found, and is otherwise nil.
	Match     *families.Matched
	Stop      Stop
	Converged bool
	Warnings  []string
	Training  []LossCurve

	family    families.Family // the task's, with any choice made and any terms found
	ran       []string        // the names of the estimators that found it
	final     bool            // no later estimator may change it
	objection string          // why it is not the answer; see firstAdequate
	choice    *Choice
	blend     *blended
	weak      weakOutcome
	check     *families.LawCheck // of the final law, if it has been run alone
	measured  measurement
	rounds    *refinement // that hold its bridges, if they are solved
}

// after returns the estimate, preceded by the record of an earlier one.
func (e Estimate) after(earlier Estimate) Estimate {
	e.ran, e.Warnings, e.Training = slices.Concat(earlier.ran, e.ran), slices.Concat(earlier.Warnings, e.Warnings), slices.Concat(earlier.Training, e.Training)
	return e
}

// validate reports why a law that comes from outside cannot be the reference of a task.
func (e Estimate) validate(t Task) error {
	family, dim := cmp.Or(e.family, t.Family), t.Data.Dim()
	if slices.ContainsFunc(e.Params, func(p autodiff.Param) bool { return !vec.Finite(p.Value) }) {
		return errors.New("a parameter is not finite")
	}
	if _, err := families.Compile(family, e.Params, dim); err != nil {
		return err
	}
	if m := e.Match; m != nil {
		if count := families.Free(m.Params); len(m.Precision) != count*count {
			return errors.New("the match does not have a precision for each pair of parameters")
		} else if m.Latent != nil {
			return nil // its σ may be zero
		} else if err := (Reference{Sigma: m.Sigma}).check(dim); err != nil {
			return err
		}
	}
	if e.Sigma == nil || (families.IsRegulatory(family) && len(e.Sigma) == 2*dim) { // whose proteins have none
		return nil
	}
	return Reference{Sigma: e.Sigma}.check(dim)
}

// step is an estimator of this package that is a part of others, and so has no name. It takes any task.
type step func(ctx context.Context, t Task) (Estimate, error)

func (step) Name() string                                             { return "" }
func (step) Takes() Capability                                        { return everything }
func (s step) Estimate(ctx context.Context, t Task) (Estimate, error) { return s(ctx, t) }

// stepOf returns the work of an estimator. The Estimate methods of the built-in ones lead here through Task.Run.
func stepOf(e Estimator) step {
	switch e := e.(type) {
	case step:
		return e
	case Auto:
		return auto
	case Refine:
		return refine
	case Moments:
		return moments
	case Weak:
		return weakForm
	case Then:
		return e.inTurn
	}
	return external(e)
}

// external guards an estimator of another package. It runs to its end, without checkpoints, and its result is checked.
func external(e Estimator) step {
	return func(ctx context.Context, t Task) (Estimate, error) {
		t.Hooks.Checkpoint, t.pauseAt = nil, 0
		if !capabilitiesOf(e).has(TakesStarts) {
			t.Starts = 1
		}
		own := t
		own.Start.Params = t.Start.Params.Clone()
		found, err := e.Estimate(ctx, own)
		if err != nil {
			return Estimate{}, fmt.Errorf("the %s estimator: %w", e.Name(), err)
		}
		if err := found.validate(t); err != nil {
			return Estimate{}, fmt.Errorf("the %s estimator returned no usable law: %w", e.Name(), err)
		}
		found.ran, found.Stop, found.choice = []string{e.Name()}, cmp.Or(found.Stop, Estimated), cmp.Or(found.choice, t.Start.choice)
		found.rounds = nil // it may have changed the law that they were solved for
		if !found.measured.settled {
			found.measured = t.Start.measured
		}
		return found, nil
	}
}

package sb

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/families"
)

// Then runs estimators in turn, each from the law that the one before has found. Their warnings and loss curves are all kept. A blend,
// or a law that was simulated from the first snapshot, is final: the later estimators are skipped.
type Then []Estimator

// Name implements Estimator, as in "moments+refine".
func (all Then) Name() string {
	names := make([]string, len(all))
	for i, e := range all {
		if e != nil {
			names[i] = e.Name()
		}
	}
	return strings.Join(names, "+")
}

// Takes implements Capable. The first estimator settles the terms, the hidden variables and the measurement error for the others,
// and each is given several starts in its own way.
func (all Then) Takes() Capability {
	const settledByFirst = takesSearch | takesHidden | takesError | takesBatches | takesChoice
	takes := everything
	for i, e := range all {
		if i == 0 {
			takes &= capabilitiesOf(e) | TakesStarts
		} else {
			takes &= capabilitiesOf(e) | TakesStarts | settledByFirst
		}
	}
	return takes
}

// Estimate implements Estimator.
func (all Then) Estimate(ctx context.Context, t Task) (Estimate, error) { return t.Run(ctx, all) }

func (all Then) inTurn(ctx context.Context, t Task) (found Estimate, err error) {
	if len(all) == 0 || slices.Contains(all, nil) {
		return found, errors.New("a sequence of estimators needs at least one, and none that is nil")
	}
	for i, e := range all {
		own := t
		if i < len(all)-1 { // a checkpoint does not say what is still to come
			own.Hooks.Checkpoint = nil
		}
		next, err := own.Run(ctx, e)
		if found, t = next.after(found), t.from(next); err != nil {
			return found, err
		}
	}
	return found, nil
}

// firstAdequate returns the first estimate without an objection, or else the last. Each candidate is told the objection to the one before.
func firstAdequate(candidates ...Estimator) step {
	return func(ctx context.Context, t Task) (found Estimate, err error) {
		for _, e := range candidates {
			if found, err = t.Run(ctx, e); err != nil || found.objection == "" {
				break
			}
			t.Start.objection, t.Start.measured = found.objection, found.measured
		}
		return found, err
	}
}

// choosing runs an estimator on a family that takes the place of families.Auto, for the given reason.
func choosing(family families.Family, reason string, e Estimator) step {
	return func(ctx context.Context, t Task) (Estimate, error) {
		t.Family, t.Start.choice, t.Start.objection = family, &Choice{Family: family.Name(), Reason: reason}, ""
		return t.Run(ctx, e)
	}
}

// withBridges runs an estimator, and then solves the bridges for its law, unless it has done so itself.
func withBridges(e Estimator) step {
	return func(ctx context.Context, t Task) (Estimate, error) {
		found, err := t.Run(ctx, e)
		if err != nil || found.rounds != nil {
			return found, err
		}
		solved, err := t.from(found).Run(ctx, step(solveBridges))
		return solved.after(found), err
	}
}

// unlessFinal skips a step once the law is final. Task.Run does so for every named estimator.
func unlessFinal(s step) step {
	return func(ctx context.Context, t Task) (Estimate, error) {
		if t.Start.final {
			return t.Start, nil
		}
		return s(ctx, t)
	}
}

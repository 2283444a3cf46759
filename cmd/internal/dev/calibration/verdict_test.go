package calibration

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/store/verdict"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit/systems"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
)

// verdictOn makes the checks of "sbirr fit", and judges by them.
func verdictOn(ctx context.Context, m *sb.Model, heldOut []eval.HeldOutScore) (*verdict.Verdict, error) {
	e, errs := verdict.Evidence{Model: m, HeldOut: heldOut}, [3]error{}
	e.LawCheck, errs[0] = m.CheckLaw(ctx)
	e.Undetermined, errs[1] = m.Undetermined(ctx)
	e.Jump, errs[2] = m.Jump(ctx)
	return verdict.Of(e), errors.Join(errs[:]...)
}

// withHiddenTimes fits with no flags, and without the last snapshot and a random inner one. Those then put the verdict to the test.
func withHiddenTimes(ctx context.Context, o *outcome) error {
	all, rng := catalogOfSystems(), rand.New(rand.NewPCG(o.Seed, 7))
	study := systems.Study{Particles: int(logUniform(rng, 30, 500)), Uneven: rng.IntN(2) == 0, Rescaled: rng.IntN(2) == 0, Seed: o.Seed}
	observed := all[slices.IndexFunc(all, func(s systems.System) bool { return s.Name == o.Law })].Observe(study)
	times := observed.Times
	kept, hidden, err := dataOf(observed.Features, times, observed.Points).Split([]float64{times[1+rng.IntN(len(times)-3)], times[len(times)-1]})
	if err != nil {
		return err
	}
	o.describe(kept)
	m, err := sb.Fit(ctx, kept, coupling.Solver{}, sb.Options{Family: families.Auto{}})
	if err != nil {
		return err
	}
	scores, err := eval.HeldOut(ctx, m, hidden)
	if err == nil {
		o.Verdict, err = verdictOn(ctx, m, nil)
	}
	if err == nil {
		o.Tested, err = verdictOn(ctx, m, scores)
	}
	return err
}

func lawIsReliable(o outcome) (share float64, counts bool) {
	return indicator(o.Verdict != nil && o.Verdict.Law.Rating == verdict.Reliable), true
}

func wrongTermsAreReliable(o outcome) (share float64, counts bool) {
	reliable, _ := lawIsReliable(o)
	return reliable * indicator(!o.TrueTerms), true
}

func staysReliable(line func(*verdict.Verdict) verdict.Line) func(outcome) (share float64, counts bool) {
	return func(o outcome) (float64, bool) {
		if o.Tested == nil {
			return 0, false
		}
		return indicator(line(o.Tested).Rating == verdict.Reliable), line(o.Verdict).Rating == verdict.Reliable
	}
}

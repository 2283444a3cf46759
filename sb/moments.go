package sb

import (
	"context"
	"fmt"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Moments is the method of simulated moments; see families.Match. It fits a small family, and finds the terms of a families.Discover.
// For a gene network it runs families.FitRegulatory.
// It alone fits hidden variables, a noise in the equations and an unknown measurement error.
type Moments struct{}

// Name implements Estimator.
func (Moments) Name() string { return "moments" }

// Takes implements Capable.
func (Moments) Takes() Capability {
	return everything &^ (TakesLargeFamilies | TakesUnbalanced | takesSampling | takesChoice)
}

// Estimate implements Estimator.
func (m Moments) Estimate(ctx context.Context, t Task) (Estimate, error) { return t.Run(ctx, m) }

func moments(ctx context.Context, t Task) (Estimate, error) {
	return Then{step(settleError), unlessFinal(matchStates)}.inTurn(ctx, t)
}

// matchStates takes the snapshots for the true states.
func matchStates(ctx context.Context, t Task) (Estimate, error) {
	s, err := newSetup(t, false)
	if err != nil {
		return Estimate{}, err
	}
	if !t.searches() && !t.enoughToMatch() {
		return Estimate{}, fmt.Errorf("moment matching needs about %d particles in a snapshot or more; pool nearby times, "+
			"or choose the refine estimator", tuned.MatchParticles)
	}
	family := t.Family
	if d, alone := family.(families.Discover); alone && t.searches() && !t.exactOnly && t.onlySharesChange() { // no term could beat that rival
		d.Found, d.Features = []families.Term{}, t.Data.Names()
		family = d
	}
	matched, err := families.Match(ctx, family, t.series.data, s.matchOptions())
	if err != nil {
		return Estimate{}, err
	}
	if d, ok := family.(families.Discover); ok && t.searches() && d.Found != nil {
		matched.Terms, matched.Features, matched.Units = d.Found, d.Features, d.Units
	}
	found := t.withMatch(matched)
	found.measured.Suspect = matched.SuspectError() && !t.allowsForError()
	if matched.BatchEffect == nil && !isLatent(matched) {
		return found, nil
	}
	return t.withStates(ctx, found)
}

func (t Task) enoughToMatch() bool {
	return t.series.data.Len() >= tuned.MatchParticles*len(t.series.data.Snapshots)
}

// matchOptions begins the stage of matching.
func (s *setup) matchOptions() families.MatchOptions {
	progress := s.outsideRounds(Matching, 1)
	opts := families.MatchOptions{
		Sigma: s.givenSigma(s.Data.Dim()), SigmaPerFeature: s.SigmaPerFeature, Start: s.law.OrStart(s.firstParams()), Starts: s.Starts,
		ConstantNoise: grows(s.Data) || s.spellsOutRounds() || !capabilitiesOfSolver(s.Solver).has(takesVaryingNoise),
		ExactOnly:     s.exactOnly, Seed: noiseFor(s.Seed, forMatch).Seed, Progress: func(share float64) { progress.set(0, share) },
	}
	if s.searches() {
		opts.Start = s.law.Start
	} else if from := s.From; from != nil {
		opts.Near = &families.Matched{Sigma: from.Sigma, Exact: from.exact(), BatchEffect: from.BatchEffect}
		if isLatent(from.Match) {
			opts.Near.ObservationNoise, opts.Near.Latent = from.Match.ObservationNoise, from.Match.Latent
		}
	}
	return opts
}

// withMatch returns the estimate that a match makes of the task's start. A law that was simulated from the first snapshot is final: the
// states are imputed from it, so refitting to them would be circular.
func (t Task) withMatch(m *families.Matched) Estimate {
	e := t.Start
	e.family, e.Params, e.Sigma, e.Match = m.Family(t.Family), m.Params, m.Sigma, m
	e.ran, e.Stop, e.Converged = []string{Moments{}.Name()}, Matched, true
	e.measured.Batches = m.BatchEffect
	if isLatent(m) {
		e.Stop, e.final = Simulated, true
	}
	return e
}

// isExact reports a match within sampling noise.
func isExact(m *families.Matched) bool { return m != nil && m.Exact }

// isLatent reports a match that was simulated from the first snapshot.
func isLatent(m *families.Matched) bool { return m != nil && m.Latent != nil }

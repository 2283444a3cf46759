package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/sampling"
)

// measurement is what an estimate knows of how the snapshots were measured. A checkpoint keeps its exported fields.
type measurement struct {
	Noise []float64 `json:"noise,omitempty"` // of each feature; nil unless the options allow for it
	// Unknown says that it was to be estimated, but no law holds to estimate it under. It is then zero.
	Unknown  bool      `json:"unknown,omitempty"`
	Possible []float64 `json:"possible,omitempty"` // see Outcome.PossibleError
	Bias     float64   `json:"bias,omitempty"`     // see families.Matched.PossibleBias
	// Suspect says that it was not allowed for, and that a match has found signs of it.
	Suspect bool `json:"suspect,omitempty"`
	// Batches are the effects that are taken off the observations, or nil.
	Batches *families.BatchEffect `json:"batch_effect,omitempty"`
	// Unbalanced is the penalty of a fit that has itself chosen to be unbalanced, or zero.
	Unbalanced float64 `json:"unbalanced,omitempty"`
	// Surveyed says that uneven sampling has been allowed for. Sampling is nil unless that found separate groups.
	Surveyed bool               `json:"surveyed,omitempty"`
	Sampling *sampling.Estimate `json:"sampling,omitempty"`

	settled              bool
	observations, states *datasets.Data // both nil if the observations are the states
}

func isNoisy(sizes []float64) bool { return sizes != nil && slices.Max(sizes) > 0 }

// take keeps what a match has estimated of the error.
func (m *measurement) take(matched *families.Matched) {
	if m.Noise == nil { // the family has errors of its own, or there are none
		m.Noise = slices.Clone(matched.ObservationNoise)
	}
	copy(m.Noise, matched.ObservationNoise)
	m.Possible, m.Bias = matched.PossibleError, matched.PossibleBias
}

// deconvolveAsGiven settles a measurement error of known size, without the help of a law.
func deconvolveAsGiven(ctx context.Context, t Task) (Estimate, error) {
	t.Start.measured.Noise = t.givenObservationNoise(t.Data.Dim())
	return t.withStates(ctx, t.Start)
}

// removeBatches takes off the batch effects that a law has shown or, failing that, those that replicates show.
func removeBatches(ctx context.Context, t Task) (_ Estimate, err error) {
	measured := &t.Start.measured
	if measured.Batches == nil {
		measured.Batches, err = families.EstimateBatchEffect(t.series.data, nil)
	}
	if err != nil || measured.Batches == nil {
		return t.Start, err
	}
	return t.withStates(ctx, t.Start)
}

// keepsBatches reports whether the task's snapshots may still have batch effects that are known, or that replicates could show.
func (t Task) keepsBatches() bool {
	if m := t.Start.measured; m.Batches != nil {
		return m.states != t.Data
	}
	return t.Data.BatchNames() != nil && !t.trial
}

// settleError settles what the true states are, if the snapshots are not simply those. If a law that it matches on the way holds
// from the first snapshot on, it returns that law, which is final.
func settleError(ctx context.Context, t Task) (Estimate, error) {
	if t.Start.measured.settled {
		return t.Start, nil
	}
	if families.IsRegulatory(t.Family) {
		return fitRegulatory(ctx, t)
	}
	measured := &t.Start.measured
	if measured.Noise = t.givenObservationNoise(t.Data.Dim()); t.EstimateObservationNoise {
		measured.Noise = make([]float64, t.Data.Dim())
	}
	if !t.EstimateObservationNoise && !isNoisy(measured.Noise) && !families.NeedsSimulation(t.Family) {
		return t.withStates(ctx, t.Start)
	}
	s, err := newSetup(t, false)
	if err != nil {
		return Estimate{}, err
	}
	// A small family tells the error from the spread of the states best.
	var own *families.Matched
	if families.NeedsSimulation(t.Family) {
		own, err = s.matchHidden(ctx)
	} else if s.startsWithMoments() && !grows(t.Data) {
		own, err = s.matchWithError(ctx, t.Family)
	}
	if err != nil {
		return Estimate{}, err
	}
	if isLatent(own) && (holds(own) || families.NeedsSimulation(t.Family)) {
		measured.take(own)
		return t.withStates(ctx, t.withMatch(own))
	}
	// A compact law stands in for any other.
	_, chooses := t.Family.(families.Auto)
	compact := compactFamily(t.Family, t.Data.Dim())
	if !holds(own) && (t.EstimateObservationNoise || chooses) && t.Family.Name() != compact.Name() && !grows(t.Data) && !t.tooWideFor(compact) {
		if own, _ = s.matchWithError(ctx, compact); !standsIn(own) {
			own = nil // nobody has vouched for this law, and an error could stand in for what it lacks
		}
		if chooses && !t.rulesOutMoments() && isLatent(own) && families.Free(own.Params) > 0 {
			t.Family, t.Start.choice = compact, &Choice{Family: compact.Name(), Reason: "run alone from the first snapshot, the law reaches all others within sampling noise"}
			measured.take(own)
			return t.withStates(ctx, t.withMatch(own))
		}
	}
	if t.EstimateObservationNoise {
		if measured.Unknown = !holds(own) || (!isLatent(own) && !own.Exact); !measured.Unknown {
			measured.take(own)
		}
	}
	return t.withStates(ctx, t.Start)
}

// holds reports whether a law is near enough to be trusted with the measurement error.
func holds(m *families.Matched) bool { return m != nil && m.Misfit < tuned.TrustedMisfit }

// standsIn reports whether a law that nobody has vouched for may decide the measurement error. A search can make a wrong law exact with
// the help of an error, so a law with one must pass its check, on enough moments to have failed it.
func standsIn(m *families.Matched) bool {
	return isExact(m) && (!isLatent(m) || (m.Latent.Check.Adequate && compactEnough(m, m.Latent.Check)))
}

// matchWithError returns nil if there is no match.
func (s *setup) matchWithError(ctx context.Context, family families.Family) (*families.Matched, error) {
	opts := s.matchOptions()
	opts.ObservationNoise, opts.EstimateObservationNoise = s.givenObservationNoise(s.Data.Dim()), s.EstimateObservationNoise
	if family.Name() != s.Family.Name() {
		opts.Start, opts.Near = nil, nil
	}
	matched, err := families.Match(ctx, family, s.series.data, opts)
	if errors.Is(err, families.ErrNoMatch) {
		return nil, nil
	}
	return matched, err
}

// matchHidden fits a family with hidden variables or a noise of its own.
func (s *setup) matchHidden(ctx context.Context) (*families.Matched, error) {
	if !s.enoughToMatch() {
		return nil, errors.New("hidden variables and a noise in the equations need about four particles in a snapshot or more; pool nearby times")
	}
	matched, err := s.matchWithError(ctx, s.Family)
	if err == nil && matched == nil {
		err = fmt.Errorf("%w, from any start that was tried; give the parameters and the hidden variables nearer starts, with ~", families.ErrNoMatch)
	}
	return matched, err
}

// withStates gives an estimate the true states: those that its law infers, if that was simulated from the first snapshot, and else the
// deconvolved snapshots. Neither have batch effects.
func (t Task) withStates(ctx context.Context, e Estimate) (_ Estimate, err error) {
	m, seed := &e.measured, noiseFor(t.Seed, forStates).Seed
	observations := cmp.Or(m.observations, t.Data)
	network, isNetwork := networkOf(cmp.Or(e.family, t.Family), e.Params)
	switch m.settled = true; {
	case isNetwork:
		m.states, err = network.States(ctx, observations, seed)
	case isLatent(e.Match):
		m.states, err = e.Match.States(ctx, e.family, m.Batches.Remove(observations), seed)
	case isNoisy(m.Noise):
		m.states, err = families.Deconvolve(ctx, m.Batches.Remove(observations), m.Noise, seed)
	case m.Batches != nil:
		m.states = m.Batches.Remove(observations)
	default:
		return e, ctx.Err()
	}
	m.observations = observations
	return e, cmp.Or(err, ctx.Err())
}

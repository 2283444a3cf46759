package sb

import (
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/message"
)

// observation is what a fit has settled of how the snapshots were measured. A checkpoint keeps it.
type observation struct {
	Noise []float64 `json:"noise,omitempty"` // of each feature; nil unless the options allow for it
	// Unknown says that it was to be estimated, but no law holds to estimate it under. It is then zero.
	Unknown  bool      `json:"unknown,omitempty"`
	Possible []float64 `json:"possible,omitempty"` // see Outcome.PossibleError
	Bias     float64   `json:"bias,omitempty"`     // see families.Matched.PossibleBias
	// Suspect says that it was not allowed for, and that a match has found signs of it.
	Suspect bool `json:"suspect,omitempty"`
}

func (o observation) noisy() bool { return o.Noise != nil && slices.Max(o.Noise) > 0 }

// allowsForError reports whether the snapshots may be measured with error.
func (o Options) allowsForError() bool {
	return o.ObservationNoise != nil || o.EstimateObservationNoise
}

// givenObservationNoise returns that of each feature, or nil.
func (o Options) givenObservationNoise(dim int) []float64 {
	if len(o.ObservationNoise) == 1 {
		return slices.Repeat(o.ObservationNoise, dim)
	}
	return slices.Clone(o.ObservationNoise)
}

// checkLatent refuses what cannot be done with observation noise, hidden variables or a family's own noise.
func (o Options) checkLatent(data *datasets.Data) error {
	given := o.givenObservationNoise(data.Dim())
	switch {
	case given != nil && o.EstimateObservationNoise:
		return errors.New("both ObservationNoise and EstimateObservationNoise are set; give one of them")
	case given != nil && len(given) != data.Dim():
		return message.Errorf("%v has %d values, but there are %d features; give one, or one for each", message.ObservationNoise, len(given), data.Dim())
	case slices.ContainsFunc(given, func(size float64) bool { return !(size >= 0 && size < 1e100) }):
		return message.Errorf("%v is %v; give zero or more, in the units of the features", message.ObservationNoise, o.ObservationNoise)
	}
	var needs any = "hidden variables and a noise in the equations are fitted by simulation"
	cure := "leave out one of the two"
	if !families.NeedsSimulation(o.Family) {
		needs, cure = message.New("%v is estimated by simulation", message.ObservationNoise), "give its size instead"
	}
	switch {
	case !families.NeedsSimulation(o.Family) && !o.EstimateObservationNoise:
	case o.Unbalanced != 0 || grows(data):
		return message.Errorf("%v, which cannot allow for growth or unbalanced marginals; %s", needs, cure)
	case families.NeedsSimulation(o.Family) && (o.FixedRounds || o.WholeTrajectories || o.Rounds == 1 || o.Train.Optimizer != nil):
		return message.Errorf("%v, and not by an optimiser, a single round or the paper's recipe; %s", needs, cure)
	}
	return nil
}

func grows(data *datasets.Data) bool {
	return slices.ContainsFunc(data.Snapshots, func(s datasets.Snapshot) bool { return s.Growth != nil })
}

// nearlyExact is the misfit, in spreads, under which a law that was simulated from the first snapshot is trusted with the observation noise.
const nearlyExact = 0.03

// observe settles what the true states are, if the snapshots are not simply those. A law that it matches on the way is the fit's.
func (s *setup) observe(ctx context.Context, solver Solver) error {
	dim := s.series.data.Dim()
	s.observed.Noise = s.givenObservationNoise(dim)
	if s.EstimateObservationNoise {
		s.observed.Noise = make([]float64, dim)
	}
	if families.NeedsSimulation(s.Family) {
		return s.matchLatent(ctx, solver)
	}
	if !s.EstimateObservationNoise && !s.observed.noisy() {
		return nil
	}
	// A small family tells the error from the spread of the states best, and a compact law stands in for any other.
	auto, isAuto := s.Family.(families.Auto) // any other family leaves auto at its defaults
	asked, compact := s.Family, compactFamily(auto, dim)
	var own *families.Matched
	var err error
	if !isAuto && s.matches() && !grows(s.series.data) {
		if own, err = s.matchObserved(ctx, asked); err != nil {
			return err
		}
		if holds(own) && own.Latent != nil {
			return s.startFromLatent(ctx, own, solver)
		}
	}
	if !holds(own) && (s.EstimateObservationNoise || isAuto) && asked.Name() != compact.Name() && !grows(s.series.data) {
		if own, err = s.matchObserved(ctx, compact); err != nil && ctx.Err() != nil {
			return err
		}
		if own != nil && !own.Exact { // nobody has vouched for it, and an error could stand in for what it lacks
			own = nil
		}
		if isAuto && !s.asGiven() && own != nil && own.Latent != nil && own.Latent.Check.Adequate &&
			families.Free(own.Params) > 0 && compactEnough(own, own.Latent.Check) {
			s.choice, s.Family = &Choice{compact.Name(), "run alone from the first snapshot, the law reaches all others within sampling noise"}, compact
			return s.startFromLatent(ctx, own, solver)
		}
	}
	if s.EstimateObservationNoise {
		if s.observed.Unknown = !holds(own) || (own.Latent == nil && !own.Exact); !s.observed.Unknown {
			copy(s.observed.Noise, own.ObservationNoise)
			s.observed.Possible, s.observed.Bias = own.PossibleError, own.PossibleBias
		}
	}
	return s.deconvolve(ctx)
}

func holds(m *families.Matched) bool { return m != nil && m.Misfit < nearlyExact }

// matchObserved returns nil if there is no match.
func (s *setup) matchObserved(ctx context.Context, family families.Family) (*families.Matched, error) {
	opts := s.matchOptions()
	opts.ObservationNoise, opts.EstimateObservationNoise = s.givenObservationNoise(s.series.data.Dim()), s.EstimateObservationNoise
	if family.Name() != s.Family.Name() {
		opts.Start, opts.Near = nil, nil
	}
	matched, err := families.Match(ctx, family, s.series.data, opts)
	if errors.Is(err, families.ErrNoMatch) {
		return nil, nil
	}
	return matched, err
}

// deconvolve puts true states in place of the observations, without the help of a law. The fit then goes on as for exact snapshots.
func (s *setup) deconvolve(ctx context.Context) error {
	if !s.observed.noisy() {
		return nil
	}
	states, err := families.Deconvolve(ctx, s.observations, s.observed.Noise, noiseFor(s.Seed, forStates).Seed)
	if err != nil {
		return err
	}
	s.useStates(states)
	if s.From == nil {
		s.measured = s.series.data
	}
	s.sigma = newSigmaRule(s.measured, s.asked)
	return s.setLaw()
}

func (s *setup) useStates(states *datasets.Data) {
	s.series.all, s.series.data = states, s.series.support.of(states)
}

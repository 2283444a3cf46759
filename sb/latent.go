package sb

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// startFromLatent makes a match from the first snapshot the one reference of the fit, and its states the snapshots that the bridges join.
// Rounds could only fit the law to states that it has supplied itself.
func (s *setup) startFromLatent(ctx context.Context, matched *families.Matched, solver Solver) error {
	s.matched, s.Family = matched, matched.Family(s.Family)
	copy(s.observed.Noise, matched.ObservationNoise)
	s.observed.Possible, s.observed.Bias = matched.PossibleError, matched.PossibleBias
	states, err := matched.States(ctx, s.Family, s.observations, noiseFor(s.Seed, forStates).Seed)
	if err != nil {
		return err
	}
	if err := s.setLaw(); err != nil {
		return err
	}
	noise, err := families.CompileNoise(s.Family, matched.Params, s.observations.Dim(), matched.Latent.NonNegative)
	if err != nil {
		return err
	}
	s.useStates(states)
	sigma, guess := slices.Clone(matched.Sigma), survey.GuessSigma(s.series.data, true)
	if varies(noise, states.Dim(), s.law.domain) {
		s.law.diffusion, s.law.shared = noise, false
		for _, j := range noise.Noisy { // a little of the noise that there is, or else enough to close the gaps between two samples
			sigma[j] = max(sigma[j]/10, guess[j]/2-10*sigma[j])
		}
		if err := checkTakesDiffusion(solver); err != nil {
			return err
		}
	}
	for j, least := range guess { // a σ that the data bounds only from above may be too small to compute with
		sigma[j] = max(sigma[j], least/1000)
	}
	s.sigma, s.law.given = sigmaRule{guess: sigma}, true
	if err := s.startAt(s.Family, matched.Params, sigma); err != nil {
		return err
	}
	s.law.domain = families.NewDomain(s.series.data, sigma)
	return nil
}

// matchLatent fits a family with hidden variables or a noise of its own.
func (s *setup) matchLatent(ctx context.Context, solver Solver) error {
	noise, err := families.CompileNoise(s.Family, s.law.start, s.series.data.Dim(), nil)
	if err == nil && varies(noise, len(families.Variables(s.Family, s.law.domain.Features)), s.law.domain) {
		err = checkTakesDiffusion(solver)
	}
	switch {
	case err != nil:
		return err
	case !families.Matchable(s.Family, s.law.start):
		return fmt.Errorf("the family has %d parameters, and one with hidden variables or a noise of its own can have at most 48; fix some",
			families.Free(s.law.start))
	case !s.enoughToMatch():
		return errors.New("hidden variables and a noise in the equations need about four particles in a snapshot or more; pool nearby times")
	}
	matched, err := s.matchObserved(ctx, s.Family)
	if err == nil && matched == nil {
		err = fmt.Errorf("%w, from any start that was tried; give the parameters and the hidden variables nearer starts, with ~", families.ErrNoMatch)
	}
	if err != nil {
		return err
	}
	return s.startFromLatent(ctx, matched, solver)
}

func checkTakesDiffusion(solver Solver) error {
	if d, ok := solver.(DiffusionSolver); !ok || !d.TakesDiffusion() {
		return fmt.Errorf("the %s solver takes no noise that is zero, or that depends on the state, the time or the condition; "+
			"choose the coupling solver", solver.Name())
	}
	return nil
}

// varies reports whether a noise is anything but one positive number for each variable.
func varies(noise *families.Diffusion, variables int, d families.Domain) bool {
	if noise == nil {
		return false
	}
	var first []float64
	for i := range d.Points.RawMatrix().Rows {
		point, values := make([]float64, variables), make([]float64, len(noise.Noisy))
		for j := range point {
			point[j] = d.Points.At(i, j%d.Dim()) + float64(i%2)*d.Spread[j%d.Dim()]
		}
		own := noise.Under(i%(len(d.Conditions)+1) - 1)
		if err := own.Field.Eval(values, point, d.Times[i%len(d.Times):][:1]); err != nil || slices.Contains(values, 0) ||
			(first != nil && !slices.Equal(values, first)) {
			return true
		}
		first = values
	}
	return false
}

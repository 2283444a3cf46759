package sb

import (
	"cmp"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/law"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// setup is a task made ready for rounds: its defaults are filled in, and its family is compiled. Nothing changes it.
type setup struct {
	Task
	law   law.Law
	sigma sigmaRule
}

// newSetup takes a prepared task. With given, the law of its Start is kept as it is.
func newSetup(t Task, given bool) (s *setup, err error) {
	// Parameters are counted in the scales of the data, so a fit that starts from a model takes that model's scales.
	scales, start := t.series.data, t.Start
	if t.From != nil {
		scales = t.From.support.Of(t.From.scaleData())
	}
	s = &setup{Task: t, sigma: newSigmaRule(scales, t, given)}
	if s.law, err = law.New(t.Family, scales, t.Data, s.sigma.guess, noiseFor(t.Seed, forFamily).Rand()); err != nil {
		return nil, err
	}
	if start.Params == nil {
		if err := s.law.CheckStart(s.firstParams()); err != nil {
			return nil, err
		}
	}
	if s.rough() {
		s.law.Shared = scales.Dim() >= tuned.PartSharedCovarianceFrom
	}
	s.Rounds, s.Tolerance = t.mostRounds(), cmp.Or(t.Tolerance, s.defaultTolerance())
	if s.Dt, s.series.steps, err = timeSteps(t.series.data, t.Dt, s.defaultStepsPerGap()); err != nil {
		return nil, err
	}
	if s.law.Given = given; start.Params != nil {
		if s.law.Field, err = law.Compile(t.Family, start.Params, t.Data.Dim()); err != nil {
			return nil, err
		}
		if !s.law.HasFreeParams() {
			s.law.Start = start.Params
		}
	}
	if t.trial && families.Flexible(t.Family, s.law.Start) && s.law.Field != nil { // its drift is far less certain than float32
		if s.law.Field, err = s.law.Field.In(cmp.Or(t.Train.Precision, autodiff.Float32)); err != nil {
			return nil, err
		}
	}
	if network, ok := networkOf(t.Family, start.Params); ok && given {
		return s, s.joinNetwork(network, t.Dt != 0)
	}
	if given && isLatent(start.Match) {
		if err := s.joinStates(start.Match); err != nil {
			return nil, err
		}
	}
	s.series.implicit, err = s.findStiffness()
	return s, err
}

// joinStates makes the bridges join the states that a law from the first snapshot has inferred, under that law's own noise.
func (s *setup) joinStates(matched *families.Matched) error {
	noise, err := families.CompileNoise(s.Family, matched.Params, s.Data.Dim(), matched.Latent.NonNegative)
	if err != nil {
		return err
	}
	s.series = s.series.of(s.Start.measured.states)
	sigma, guess := slices.Clone(matched.Sigma), survey.GuessSigma(s.series.data, true)
	if law.Varies(noise, s.series.data.Dim(), s.law.Domain) {
		s.law.Diffusion, s.law.Shared = noise, false
		for _, j := range noise.Noisy { // a little of the noise that there is, or else enough to close the gaps between two samples
			sigma[j] = max(sigma[j]/tuned.SteeringRatio, guess[j]/2-tuned.SteeringRatio*sigma[j])
		}
	}
	for _, j := range families.DerivedOf(s.Family) { // it only repeats the others, and so gets the room of a whole snapshot
		sigma[j] = tuned.SigmaGuessDivisor * guess[j]
	}
	for j, least := range guess { // a σ that the data bounds only from above may be too small to compute with
		sigma[j] = max(sigma[j], least/1000)
	}
	s.sigma, s.law.Domain = sigmaRule{guess: sigma, first: sigma}, families.NewDomain(s.series.data, sigma)
	return nil
}

// rough reports whether the reference is taken as in a trial. A drift is fitted to its Euler steps, so a blend has those of its parts.
func (s *setup) rough() bool { return s.trial || families.Composes(s.Family) }

// defaultStepsPerGap is the number of time steps in the mean gap between snapshots, when Dt is zero.
func (s *setup) defaultStepsPerGap() int {
	if s.rough() {
		return tuned.LeastSteps
	}
	steps := tuned.StepsPerGap
	if families.Small(s.law.Start) || families.Discovers(s.Family) {
		steps = tuned.SmallStepsPerGap
	}
	if s.Starts > 1 {
		steps *= tuned.StartsStepFactor
	}
	return steps
}

func (s *setup) defaultTolerance() float64 {
	switch {
	case s.anchored():
		return tuned.AnchoredTolerance
	case !s.precise() && s.law.Neural:
		return tuned.NetworkTolerance
	case !s.precise():
		return tuned.MinibatchTolerance
	case families.Small(s.law.Start):
		return tuned.SmallTolerance
	}
	return tuned.LargeTolerance
}

// precise reports whether the second projection ends at its minimum, without the noise of minibatches.
func (s *setup) precise() bool { return families.Precise(s.Family, s.law.Start, s.Train) }

// refines reports whether one round's reference can differ from the last's.
func (s *setup) refines() bool { return s.law.HasFreeParams() || s.sigma.estimated }

// firstParams returns the parameters of the first reference, or nil for Brownian motion.
func (s *setup) firstParams() autodiff.Params {
	if s.Start.Params == nil && s.From != nil {
		return s.From.Params
	}
	return s.Start.Params
}

package sb

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// setup is what all rounds and all starts of a fit share. It does not change once the rounds begin.
type setup struct {
	Options             // with the defaults filled in
	series       series // of the true states
	observations *datasets.Data
	law          law
	sigma        sigmaRule
	hookMutex    *sync.Mutex
	trial        bool // the fit is one of the trials, and so takes less care

	// What has been settled before the first round. Each may be nil or empty.
	observed observation
	choice   *Choice
	blended  *blended
	matched  *families.Matched
	start    autodiff.Params // of the first reference, in place of the match's or those of Options.From

	asked    Options        // without the defaults
	measured *datasets.Data // whose scales the parameters are counted in
}

// defaultRounds is used when Options.Rounds is zero.
const defaultRounds = 100

func newSetup(data *datasets.Data, solver Solver, opts Options) (s *setup, err error) {
	if solver == nil {
		return nil, errors.New("a fit needs a solver, such as coupling.Solver{}")
	}
	if err := opts.check(data); err != nil {
		return nil, err
	}
	if err := checkWeigher(solver, data, opts.Unbalanced); err != nil {
		return nil, err
	}
	if opts.Family == nil {
		opts.Family = families.Kernel{}
	}
	if _, auto := opts.Family.(families.Auto); auto && opts.From != nil {
		opts.Family = opts.From.Family
	}
	opts.Family = families.ForConditions(opts.Family, data)
	s = &setup{Options: opts, asked: opts, observations: data, hookMutex: &sync.Mutex{}}
	s.series = newSeries(data, newSupport(data, opts.MaxPoints, noiseFor(opts.Seed, forSupport)), opts)

	// Parameters are counted in the scales of the data, so a fit that starts from a model takes that model's scales.
	s.measured = s.series.data
	if opts.From != nil {
		s.measured = opts.From.support.of(opts.From.scaleData())
		if s.measured.Dim() != data.Dim() {
			return nil, errors.New("the model to start from has other features than the data")
		}
		if opts.From.differsByCondition() &&
			!slices.Equal(families.FittedConditions(s.measured), families.FittedConditions(data)) {
			return nil, errors.New("the model to start from has parts for other conditions than the data has; fit without it")
		}
	}
	s.sigma, s.Rounds = newSigmaRule(s.measured, opts), cmp.Or(s.Rounds, defaultRounds)
	return s, s.setLaw()
}

// setLaw makes the family ready, and fills in the defaults that depend on it.
func (s *setup) setLaw() (err error) {
	if s.law, err = newLaw(s.Family, s.measured, families.FittedConditions(s.series.data), s.sigma.guess, s.Seed); err != nil {
		return err
	}
	if err := s.law.checkStart(s.firstParams()); err != nil {
		return err
	}
	if s.rough() {
		s.law.shared = s.measured.Dim() >= trialSharedFrom
	}
	s.Tolerance = cmp.Or(s.asked.Tolerance, s.defaultTolerance())
	s.Dt, s.series.steps, err = timeSteps(s.series.data, s.asked.Dt, s.defaultStepsPerGap())
	return err
}

// rough reports whether the reference is taken as in a trial. A drift is fitted to its Euler steps, so a blend has those of its parts.
func (s *setup) rough() bool { return s.trial || families.Composes(s.Family) }

// startAt makes the given law the first reference.
func (s *setup) startAt(family families.Family, params autodiff.Params, sigma []float64) (err error) {
	s.Family, s.start, s.sigma.first = family, params, sigma
	s.law.family, s.law.start = family, params
	s.law.field, err = compile(family, params, s.observations.Dim())
	return err
}

// defaultStepsPerGap is the number of time steps in the mean gap between snapshots, when Dt is zero.
func (s *setup) defaultStepsPerGap() int {
	if s.rough() {
		return trialStepsPerGap
	}
	steps := 32
	if families.Small(s.law.start) || families.Discovers(s.Family) {
		steps = 100
	}
	if s.Starts > 1 {
		steps *= 4 // the starts look for fast drifts
	}
	return steps
}

func (s *setup) defaultTolerance() float64 {
	switch {
	case s.anchored():
		return 0.02
	case !s.precise() && s.law.neural:
		return 0.05
	case !s.precise():
		return 0.1
	case families.Small(s.law.start):
		return 0.002
	}
	return 0.01
}

// precise reports whether the second projection ends at its minimum, without the noise of minibatches.
func (s *setup) precise() bool { return families.Precise(s.Family, s.law.start, s.Train) }

// refines reports whether one round's reference can differ from the last's.
func (s *setup) refines() bool { return s.law.hasFreeParams() || s.sigma.estimated }

// firstParams returns the parameters of the first reference, or nil for Brownian motion.
func (s *setup) firstParams() autodiff.Params {
	switch {
	case s.start != nil:
		return s.start
	case s.matched != nil:
		return s.matched.Params
	case s.From != nil:
		return s.From.Params
	}
	return nil
}

package sb

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/subset"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// Task is what an estimator is asked to do. It is a value: an estimator may hand a changed copy to another, but must not change what
// the task points to.
type Task struct {
	// Data is the snapshots. If the options give an observation noise, an estimator of your own gets them deconvolved.
	Data   *datasets.Data
	Solver Solver
	// Options hold the family, the budget and the hooks.
	Options
	// Start is the law to start from, if its Params are not nil: an earlier estimator's, or one of several starts.
	Start Estimate

	series     series    // of Data, once the task is prepared
	earlier    Estimate  // the record of the estimators that led to Start
	leastSigma []float64 // that a trial may estimate, or nil
	trialLinks links     // of a trial, whose own sample would have few
	trial      bool      // it is a quick fit of a sample; see Task.trialOf
	stopsEarly bool      // it is a trial with only a share of the rounds, so that reaching its limit is no fault
	exactOnly  bool      // see families.MatchOptions, and LawOnly in families.WeakOptions
	pauseAt    int       // if not zero, the round after which the rounds pause; see multiStart
}

// Run checks that an estimator and the solver can take the task, and runs the estimator. What an estimator need not take itself is
// composed around it: a blend or a choice of family, several starts, and deconvolution.
func (t Task) Run(ctx context.Context, e Estimator) (found Estimate, err error) {
	if t, err = t.prepared(); err != nil {
		return found, err
	}
	if _, isStep := e.(step); t.Start.final && !isStep {
		found = t.Start
	} else if err = t.checkCapabilities(e); err == nil {
		found, err = t.compose(e)(ctx, t)
	}
	if found.family == nil {
		found.family = t.Family
	}
	return found, err
}

func (t Task) compose(e Estimator) step {
	run, takes := stepOf(e), capabilitiesOf(e)
	switch {
	case families.Composes(t.Family) && !takes.has(takesChoice):
		run = withoutSearch(e)
	case t.Starts > 1 && !takes.has(TakesStarts):
		run = multiStart(run)
	}
	if !takes.has(takesSampling) && t.awaitsReweighting() {
		run = Then{step(reweighGroups), run}.inTurn
	}
	if !takes.has(takesBatches) && t.keepsBatches() {
		run = Then{step(removeBatches), run}.inTurn
	}
	if t.ObservationNoise != nil && !t.Start.measured.settled && !takes.has(takesError) {
		run = Then{step(deconvolveAsGiven), run}.inTurn
	}
	return run
}

// Initial returns the extent of the data and the parameters to start from, as families.Fit takes them. Those are Start's,
// or else those of the model in From, or else the family's own.
func (t Task) Initial() (families.Domain, autodiff.Params, error) {
	t, err := t.prepared()
	if err != nil {
		return families.Domain{}, nil, err
	}
	s, err := newSetup(t, false)
	if err != nil {
		return families.Domain{}, nil, err
	}
	return s.law.Domain, s.law.OrStart(s.firstParams()).Clone(), nil
}

// prepared checks a new task, and picks the particles that it is fitted to. It returns any other as it is.
func (t Task) prepared() (Task, error) {
	if t.Solver == nil {
		return t, errors.New("a fit needs a solver, such as coupling.Solver{}")
	}
	if t.Data != nil && t.series.all == t.Data && t.Family != nil {
		return t, nil
	}
	if err := t.check(t.Data); err != nil {
		return t, err
	}
	if t.Family == nil {
		t.Family = families.Kernel{}
	}
	if from := t.From; from != nil {
		if _, auto := t.Family.(families.Auto); auto {
			t.Family, t.Sampling = from.Family, cmp.Or(t.Sampling, from.Options.Sampling)
		}
		if from.Data.Dim() != t.Data.Dim() {
			return t, errors.New("the model to start from has other features than the data")
		}
		if from.differsByCondition() && !slices.Equal(families.FittedConditions(from.Data), families.FittedConditions(t.Data)) {
			return t, errors.New("the model to start from has parts for other conditions than the data has; fit without it")
		}
	}
	t.Data = t.Data.KnockedOut()
	t.Family = families.ForConditions(t.Family, t.Data)
	if err := families.CheckKnockouts(t.Family, t.Data); err != nil {
		return t, err
	}
	t.series = newSeries(t.Data, subset.NewSupport(t.Data, cmp.Or(t.MaxPoints, DefaultMaxPoints), noiseFor(t.Seed, forSupport).each), t.Options)
	return t, nil
}

// from returns the task that goes on from an estimate.
func (t Task) from(e Estimate) Task {
	t.Family, t.earlier = cmp.Or(e.family, t.Family), e.after(t.earlier)
	e.family, e.ran, e.Warnings, e.Training, e.rounds = nil, nil, nil, nil, nil
	if t.Start = e; e.measured.Unbalanced > 0 {
		t.Unbalanced, t.series.unbalanced = e.measured.Unbalanced, e.measured.Unbalanced
	}
	t = t.weighed(e.measured.Sampling)
	if states := e.measured.states; states != nil && states != t.Data && !t.fromFirstSnapshot(e) {
		t.Data, t.series = states, t.series.of(states)
	}
	return t
}

// trialOf returns the task of a trial: a quick fit of one family to a sample of the true states, such as a part of a blend.
// It inherits the options. It has only a share of the rounds, and if there are warm ones, it has no others.
func (t Task) trialOf(family families.Family, sample *datasets.Data) Task {
	own := Task{Data: sample, Solver: t.Solver, Options: t.Options, trial: true, leastSigma: t.leastSigma, trialLinks: t.links().within(sample)}
	if starter, ok := t.Solver.(WarmStarter); ok && starter.WarmStart() != nil && !t.NoWarmRounds {
		own.Solver = starter.WarmStart()
	}
	own.Family, own.From, own.Hooks, own.Sampling = family, nil, Hooks{}, Even // the sample has its weights
	own.ObservationNoise, own.EstimateObservationNoise = nil, false
	own.SigmaPerFeature = t.SigmaPerFeature || survey.HasMixedUnits(t.series.data) // one σ could not serve all features
	if _, blends := t.Family.(families.Blend); blends && t.givenSigma(1) == nil && own.trialLinks.spans == nil {
		own.FeatureSigma = t.sigmaByWeakForm()
	}
	most := tuned.PartRounds
	if sample.Dim() > MostSearchedFeatures {
		most = tuned.WidePartRounds
	}
	own.Rounds = min(t.mostRounds(), max(most, t.mostRounds()/(tuned.Rounds/most)))
	own.stopsEarly = own.Rounds < t.mostRounds()
	return own
}

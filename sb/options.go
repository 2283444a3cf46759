package sb

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Options configure a fit. The zero value fits the kernel family and estimates the noise.
type Options struct {
	Family families.Family
	// Estimator finds the law; nil means Auto.
	Estimator Estimator
	// Sigma is the standard deviation of the noise, in the units of a feature per square root of time; 0 estimates it.
	Sigma float64
	// FeatureSigma gives each feature its own, in place of Sigma.
	FeatureSigma []float64
	// SigmaPerFeature estimates one for each feature, where neither of those is set. A match may do so unasked; see families.Match.
	SigmaPerFeature bool
	// ObservationNoise is the standard deviation of the error with which the features are measured: one for all, or one for each.
	// Trajectories are then of the true states, near their observations and not through them.
	ObservationNoise []float64
	// EstimateObservationNoise estimates it instead, under the family if that is small and holds, and else under a compact law.
	EstimateObservationNoise bool
	// Dt is the longest time step. 0 means a hundredth of the mean gap between snapshots for a family
	// with few parameters, and a thirty-second for any other.
	Dt float64
	// Rounds is the most rounds of refinement; 0 means 100.
	Rounds int
	// Tolerance says when the objective has settled: once three rounds lower it by less than this for each
	// pair of snapshots, or by less than half this share of it. 0 means 0.02 after an exact match, 0.002 for
	// any other family with few parameters, 0.01 for a larger one that is solved exactly, 0.05 for a network, and else 0.1.
	Tolerance float64
	// Starts is how many starts race for the lowest objective; 0 means 1. More than one also quarter the default Dt, because
	// they look for fast drifts.
	Starts int
	// From, if set, is a model of the same family, fitted to data with the same features. The fit then starts from its
	// parameters and, if σ is estimated, from its σ, and keeps the scales that it took from its own data.
	From *Model
	// MaxPoints is the most particles of a snapshot between which bridges are solved; 0 means DefaultMaxPoints. A larger
	// snapshot is represented by an even sample, and its other particles get their trajectories as new points do.
	MaxPoints int
	// Unbalanced, if not zero, lets particles multiply or die where that is cheaper than moving them. It is the price of
	// that, in units of the cost of a move across a snapshot; see DefaultUnbalanced.
	Unbalanced float64
	// Sampling says whether separate groups are reweighted, to allow for uneven sampling.
	Sampling Sampling
	// Resume, if set, is what Hooks.Checkpoint got in a fit with the same data, solver and options. The result is that fit's.
	Resume []byte
	// NoWarmRounds runs every round with the given solver, even if it is a WarmStarter.
	NoWarmRounds bool
	// FixedRounds runs all the rounds and keeps the last, whatever the objective does.
	FixedRounds bool
	// WholeTrajectories fits the reference to one whole trajectory through every observation, as the paper does,
	// and not to a bounded number of antithetic pieces.
	WholeTrajectories bool
	// Train configures the second projection, as families.Fit describes. Fit sets its seed. Several starts, or the
	// parts of a blend, call its hooks at once.
	// With an Optimizer in it, Auto does not start with Moments.
	Train train.Options
	Seed  uint64
	Hooks Hooks
}

// mostFeatures bounds a fit with a drift, whose work grows with the square of the dimension or faster.
const mostFeatures = 500

const mostStarts = 1000

func (o Options) check(data *datasets.Data) error {
	if err := data.Check(); err != nil {
		return err
	}
	switch _, brownian := o.Family.(families.Brownian); {
	case len(data.Snapshots) < 2:
		return fmt.Errorf("there is only one snapshot, at time %g; a fit needs particles at two times or more", data.Snapshots[0].Time)
	case data.Intervals() == nil:
		return errors.New("each condition has only one snapshot; a fit needs one with particles at two times or more")
	case o.WholeTrajectories && data.Conditions() != nil:
		return errors.New("whole trajectories, as in the paper's recipe, cannot be drawn for several conditions; fit each apart")
	case data.Dim() > mostFeatures && !brownian:
		return fmt.Errorf("the data has %d features, and a drift in more than %d would take hours to fit; reduce them, "+
			"for instance to a few dozen principal components, or choose the brownian family", data.Dim(), mostFeatures)
	case o.Starts < 0 || o.Starts > mostStarts || (o.Starts > 1 && (o.FixedRounds || o.Rounds == 1)):
		return fmt.Errorf("%d starts are asked for; give 1 to %d, and more than one only with rounds that are not fixed, and more than one",
			o.Starts, mostStarts)
	case o.WholeTrajectories && o.Unbalanced != 0:
		return errors.New("whole trajectories need a balanced fit; choose one of the two")
	case o.Sampling != "" && o.Sampling != Even && o.Sampling != Uneven:
		return message.Errorf("%v is %q; choose %s or %s", message.Sampling, o.Sampling, Even, Uneven)
	case o.Sampling == Uneven && (o.Unbalanced != 0 || o.WholeTrajectories):
		return errors.New("uneven sampling cannot be told from unknown growth, and whole trajectories allow for neither; choose one of them")
	case o.Sigma != 0 && o.FeatureSigma != nil:
		return errors.New("both Sigma and FeatureSigma are set; give one of them")
	case !(o.Dt >= 0) || math.IsInf(o.Dt, 0):
		return fmt.Errorf("the time step dt is %g; it must be a positive number", o.Dt)
	case o.Rounds < 0 || o.MaxPoints < 0 || !(o.Tolerance >= 0):
		return fmt.Errorf("rounds is %d, the most points %d and the tolerance %g; none can be negative", o.Rounds, o.MaxPoints, o.Tolerance)
	}
	given := o.givenObservationNoise(data.Dim())
	switch {
	case !(o.Unbalanced >= 0 && o.Unbalanced < 1e9):
		return fmt.Errorf("the penalty of an unbalanced fit is %g; give a positive number of ordinary size", o.Unbalanced)
	case given != nil && o.EstimateObservationNoise:
		return errors.New("both ObservationNoise and EstimateObservationNoise are set; give one of them")
	case given != nil && len(given) != data.Dim():
		return message.Errorf("%v has %d values, but there are %d features; give one, or one for each", message.ObservationNoise, len(given), data.Dim())
	case slices.ContainsFunc(given, func(size float64) bool { return !(size >= 0 && size < 1e100) }):
		return message.Errorf("%v is %v; give zero or more, in the units of the features", message.ObservationNoise, o.ObservationNoise)
	}
	if sigma := o.givenSigma(data.Dim()); sigma != nil {
		return Reference{Sigma: sigma}.check(data.Dim())
	}
	return nil
}

// forModel returns the options without what belongs to one call of Fit alone.
func (o Options) forModel(family families.Family) Options {
	o.Family, o.FeatureSigma, o.ObservationNoise = family, slices.Clone(o.FeatureSigma), slices.Clone(o.ObservationNoise)
	o.Hooks, o.Resume, o.From = Hooks{}, nil, nil
	return o
}

func (o Options) estimator() Estimator {
	if o.Estimator == nil {
		return Auto{}
	}
	return o.Estimator
}

func (o Options) mostRounds() int { return cmp.Or(o.Rounds, tuned.Rounds) }

// spellsOutRounds reports whether the options say how the rounds are to fit the law, and so ask for rounds that start from nothing.
func (o Options) spellsOutRounds() bool {
	return o.FixedRounds || o.WholeTrajectories || o.Rounds == 1 || o.Train.Optimizer != nil
}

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

// givenSigma returns the noise of each feature, or nil if it is to be estimated.
func (o Options) givenSigma(dim int) []float64 {
	if o.Sigma != 0 {
		return slices.Repeat([]float64{o.Sigma}, dim)
	}
	return slices.Clone(o.FeatureSigma)
}

const mostSteps = 20_000 // in all intervals

// timeSteps returns the longest time step, and the number of steps in each interval. By default the typical gap has the given number.
// An outlying gap may have longer steps, since it would take nearly all of them.
func timeSteps(data *datasets.Data, dt float64, steps int) (float64, []int, error) {
	times, intervals, least := data.Times(), data.Intervals(), 1
	most, gaps := float64(max(mostSteps, tuned.LeastSteps*len(intervals))), make([]float64, len(intervals))
	for i, k := range intervals {
		gaps[i] = times[k+1] - times[k]
	}
	span := data.Duration()
	if typical := data.TypicalGap(); typical != data.MeanGap() && (dt == 0 || span/dt > most) {
		for i, gap := range gaps {
			gaps[i] = min(gap, datasets.OutlyingGap*typical)
		}
		span = vec.Sum(gaps)
	}
	if dt == 0 {
		usual := min(float64(steps)*span/data.TypicalGap(), float64(max(tuned.UsualSteps, tuned.LeastSteps*len(intervals))))
		dt, least = span/math.Round(usual), tuned.LeastSteps
	} else if span/dt > most {
		return 0, nil, fmt.Errorf("a time step dt of %g needs %.3g steps; choose a dt of %.2g or more", dt, span/dt, 1.05*span/mostSteps)
	}
	counts := make([]int, len(gaps))
	for i, gap := range gaps {
		counts[i] = stepsWithin(gap, dt, least)
	}
	return dt, counts, nil
}

func stepsWithin(gap, dt float64, least int) int { return max(least, int(math.Ceil(gap/dt-1e-6))) }

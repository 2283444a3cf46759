package sb

import (
	"context"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// trials are the quick fits that come before the rounds of an Auto or a Blend. They have one start, the quicker solver if there is
// one, and a small sample of the snapshots.
type trials struct {
	*setup
	solver     Solver
	sample     *datasets.Data
	mixedUnits bool // so that one σ cannot serve all features
}

// The effort of a trial.
const (
	trialStepsPerGap = tuned.LeastSteps
	trialSharedFrom  = 6 // in place of sharedFrom
)

// trialPoints returns the particles of each snapshot in a trial.
func trialPoints(snapshots int) int { return max(64, min(256, 2048/snapshots)) }

// trialPairs returns the antithetic pairs of paths that it draws from each.
func trialPairs(intervals int) int { return min(128, 384/intervals) }

// trialRounds returns its most rounds. They cost more in many dimensions, where the later ones also gain less.
func trialRounds(dim int) int {
	if dim <= MostSearchedFeatures {
		return 25
	}
	return 10
}

func (s *setup) newTrials(solver Solver) trials {
	if starter, ok := solver.(WarmStarter); ok && starter.WarmStart() != nil {
		solver = starter.WarmStart()
	}
	data := s.series.data
	sample := newSupport(data, trialPoints(len(data.Snapshots)), noiseFor(s.Seed, forTrials)).of(data)
	for k, own := range sample.Snapshots {
		moveMean(own, s.series.all.Snapshots[k])
	}
	return trials{s, solver, sample, survey.HasMixedUnits(data)}
}

// moveMean shifts a sample in place, to the mean of its whole snapshot. The path of the mean is what a fit most depends on.
func moveMean(sample, whole datasets.Snapshot) {
	if sample.Len() == whole.Len() {
		return
	}
	shift := make([]float64, sample.Points.RawMatrix().Cols)
	for j := range shift {
		shift[j] = stat.Mean(mat.Col(nil, j, whole.Points), whole.Weights) - stat.Mean(mat.Col(nil, j, sample.Points), sample.Weights)
	}
	for i := range sample.Len() {
		vec.Add.Apply(sample.Points.RawRowView(i), sample.Points.RawRowView(i), shift)
	}
}

// prepare returns the trial of a family before its first round. Progress is told what share of its rounds is done.
func (t trials) prepare(family families.Family, progress func(share float64)) (*setup, error) {
	opts := t.asked
	opts.Family, opts.From, opts.Resume, opts.Starts = family, nil, nil, 1
	opts.ObservationNoise, opts.EstimateObservationNoise = nil, false // the sample is of the true states
	opts.Rounds = min(t.Rounds, trialRounds(t.sample.Dim()))
	opts.SigmaPerFeature = opts.SigmaPerFeature || t.mixedUnits
	opts.Hooks = Hooks{Round: func(r Round) { progress(float64(r.Round) / float64(r.Rounds)) }}
	s, err := newSetup(t.sample, t.solver, opts)
	if err != nil {
		return nil, err
	}
	s.trial, s.sigma.pairs = true, 0 // each interval is then halved only once
	return s, s.setLaw()
}

// run returns the fit of a prepared trial, and its model.
func (t trials) run(ctx context.Context, s *setup) (*fit, *Model, error) {
	f := newFit(s, t.solver)
	m, err := f.finish(ctx)
	return f, m, err
}

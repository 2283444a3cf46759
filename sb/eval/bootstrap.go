package eval

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb"
)

// FewestReplicates is the least number that has a spread.
const FewestReplicates = 2

// The defaults of BootstrapOptions.
const (
	DefaultReplicates = 50
	DefaultLevel      = 0.9
)

// BootstrapOptions configure a bootstrap. The zero value is ready to use.
type BootstrapOptions struct {
	Replicates int     // the number of resampled fits; 0 means DefaultReplicates
	Level      float64 // how often an interval should hold the truth; 0 means DefaultLevel
	// Times are those of the bands. Nil means the snapshots' times, and nine more between each two.
	Times []float64
	// Progress, which may be nil, is called after each fit, and never twice at once.
	Progress func(done, total int)
}

// times returns those of one condition's band.
func (o BootstrapOptions) times(m *sb.Model, condition string) []float64 {
	if o.Times == nil {
		return m.UsualTimes(condition)
	}
	return o.Times
}

func (o BootstrapOptions) check() error {
	switch {
	case o.Replicates != 0 && o.Replicates < FewestReplicates:
		return fmt.Errorf("a bootstrap of %d replicates has no spread; ask for %d or more", o.Replicates, FewestReplicates)
	case !(o.Level >= 0 && o.Level < 1):
		return fmt.Errorf("the level is %g; give a share between 0 and 1, such as 0.95", o.Level)
	}
	return nil
}

// Bootstrap measures how much a model would change with another sample of the same population. It fits resamples
// of the model's snapshots with the model's own options, and returns intervals for the parameters and bands for
// the mean trajectory. Those cover sampling alone, and not a wrong family.
//
// To spread the fits over several machines, call Resample for each and then Combine.
func Bootstrap(ctx context.Context, m *sb.Model, opts BootstrapOptions) (*Uncertainty, error) {
	own, err := estimates(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	replicates := make([]Replicate, cmp.Or(opts.Replicates, DefaultReplicates))
	finished := counting(len(replicates), opts.Progress)
	err = parallel.For(ctx, len(replicates), func(i int) (err error) {
		defer finished()
		replicates[i], err = Resample(ctx, m, i, opts)
		return err
	})
	if err != nil {
		return nil, err
	}
	return combine(m, own, replicates, opts)
}

// Replicate is the estimates of one resampled fit, or why it failed.
type Replicate struct {
	Parameters       map[string]float64 `json:"parameters"`
	Mean             [][]float64        `json:"mean"`            // of the trajectories, by time, of one condition after another, and by feature
	Sigma            []float64          `json:"sigma,omitempty"` // of each feature
	ObservationNoise []float64          `json:"observation_noise,omitempty"`
	// Terms are what a new search has found, for a family that discovers.
	Terms   []families.Term `json:"terms,omitempty"`
	Failure string          `json:"failure,omitempty"`
}

// Resample makes the replicate of the given number: it draws each snapshot anew with replacement, and fits again from
// the model's law. A fit that fails is a replicate too, so the only error is the context's.
func Resample(ctx context.Context, m *sb.Model, number int, opts BootstrapOptions) (Replicate, error) {
	var replicate Replicate
	data, refit := resampling(m, number)
	again, err := sb.Fit(ctx, data, m.Solver, refit)
	if err == nil {
		replicate, err = estimates(ctx, again, opts)
	}
	if err == nil && families.Discovers(m.Family) {
		replicate.Terms, err = searchAgain(ctx, m, data, refit)
	}
	if err != nil {
		replicate = Replicate{Failure: err.Error()}
	}
	return replicate, ctx.Err()
}

// Refit returns the model behind the replicate of the given number, for a bootstrap of any other answer. The solver may be a quicker
// one than the model's own. The resample has no ids, labels or Origin.
func Refit(ctx context.Context, m *sb.Model, solver sb.Solver, number int) (*sb.Model, error) {
	data, refit := resampling(m, number)
	return sb.Fit(ctx, data, solver, refit)
}

// resampling returns the data of a replicate, and the options to fit it with.
func resampling(m *sb.Model, number int) (*datasets.Data, sb.Options) {
	noise := sb.Noise{Seed: m.Seed}.Split(-7).Split(number)
	refit := m.Options
	refit.Family, refit.Seed, refit.Starts = m.Family, noise.Seed, 1
	refit.Dt, refit.Rounds, refit.Tolerance = m.Dt, m.Rounds, m.Tolerance
	if !estimatesSigma(m) && !m.Simulated() {
		refit.Sigma, refit.FeatureSigma = 0, m.Sigma
	}
	if !estimatesObservationNoise(m) {
		refit.ObservationNoise, refit.EstimateObservationNoise = m.ObservationNoise, false
	}
	if m.Rounds > 1 {
		refit.From = m
	}
	rng := noise.Rand()
	data := m.BatchEffect.Redraw(resampled(families.EvidenceOf(m.Data).Data, rng), rng)
	equateCopies(data)
	return data, refit
}

// estimatesSigma reports whether the replicates estimate σ again. With a flexible family they do not, because
// it would bend to the particles that are drawn twice.
func estimatesSigma(m *sb.Model) bool {
	return m.Options.Sigma == 0 && m.Options.FeatureSigma == nil && families.Matchable(m.Family, m.Params) && (m.Match != nil || families.Small(m.Params))
}

// estimatesObservationNoise reports whether the replicates estimate that again: if the model's own law has found some.
func estimatesObservationNoise(m *sb.Model) bool {
	return m.Options.EstimateObservationNoise && m.Simulated() && m.Match != nil && m.Match.ObservationNoise != nil
}

// searchAgain returns the terms that a resample asks for, by a search that begins at the model's own.
func searchAgain(ctx context.Context, m *sb.Model, data *datasets.Data, refit sb.Options) ([]families.Term, error) {
	matched, err := families.Match(ctx, families.Unfound(m.Family), data, families.MatchOptions{
		Sigma: refit.FeatureSigma, SigmaPerFeature: refit.SigmaPerFeature, ObservationNoise: m.ObservationNoise, Seed: refit.Seed, Near: &families.Matched{
			Params: m.Params, Sigma: m.Sigma, Exact: m.Match != nil && m.Match.Exact, Terms: families.Found(m.Family, m.Params),
			Noises: families.FoundNoise(m.Family, m.Params), BatchEffect: m.BatchEffect,
		},
	})
	if err != nil {
		return nil, err
	}
	return matched.Terms, nil
}

// estimates returns the numbers of a model that get an interval.
func estimates(ctx context.Context, m *sb.Model, opts BootstrapOptions) (Replicate, error) {
	const trajectories = 1000
	if err := opts.check(); err != nil {
		return Replicate{}, err
	}
	r := Replicate{Parameters: map[string]float64{}, Sigma: m.Sigma, ObservationNoise: m.ObservationNoise}
	for _, v := range m.Parameters() {
		r.Parameters[v.Name] = v.Value
	}
	for _, d := range m.Differences() {
		r.Parameters[d.Name] = d.Value
	}
	for _, series := range m.Data.Series() {
		through := series.Thin(trajectories, sb.Noise{Seed: m.Seed}.Rand()).Snapshots
		paths, err := m.Sample(ctx, through, opts.times(m, through[0].Condition), m.Seed)
		if err != nil {
			return Replicate{}, err
		}
		for k := range paths.Times {
			r.Mean = append(r.Mean, cloud.Mean(paths.Cloud(k)))
		}
	}
	return r, nil
}

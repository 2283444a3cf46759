package families

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// MatchOptions configure Match. The zero value estimates σ.
type MatchOptions struct {
	Sigma []float64 // for each feature, if it is known
	// SigmaPerFeature estimates one for each feature. Otherwise they share one, unless the data clearly says that they differ.
	SigmaPerFeature bool
	// ObservationNoise is the size of the error with which each feature is measured, if it is known. EstimateObservationNoise
	// fits it instead, and takes it for zero unless the data clearly asks for more.
	ObservationNoise         []float64
	EstimateObservationNoise bool
	// Starts is the least number that are tried, for a law that is simulated from the first snapshot.
	Starts int
	// Start, if set, is the family's parameters in the scales that the result is to have.
	Start autodiff.Params
	// Near, if set, is the result for like data, such as the sample that this one was drawn from. The fit then has one start: its σ,
	// its terms for a search, and its parameters unless Start is set.
	Near *Matched
	// ExactOnly lets a search give up early, with ErrNoMatch, where it is unlikely to end at an exact law.
	ExactOnly bool
	Seed      uint64
	Progress  func(share float64) // may be nil
}

// Matched is a law under which simulated snapshots lie on the observed ones, as nearly as its family allows.
type Matched struct {
	Params autodiff.Params `json:"params"` // of Family(f)
	// Sigma has one for each feature, and then for each hidden variable. For a variable with a noise of its own, it is a typical size of that.
	Sigma []float64 `json:"sigma"`
	// ObservationNoise has one for each feature, or is nil if there is none.
	ObservationNoise []float64 `json:"observation_noise,omitempty"`
	// PossibleError is set if that was estimated and none could be shown: about the most that fits as well.
	PossibleError []float64 `json:"possible_error,omitempty"`
	// PossibleBias is about how far so much error would move a parameter beyond its own uncertainty: a share of it, and at most 1.
	PossibleBias float64 `json:"possible_bias,omitempty"`
	// ErrorScore is, for a match without that, the evidence for it in standard deviations; see SuspectError.
	ErrorScore float64 `json:"error_score,omitempty"`
	// Latent is set if the law was simulated from the first snapshot: it has hidden variables, a noise of its own or observation noise.
	Latent *Latent `json:"latent,omitempty"`
	// Exact says that no more than sampling noise was left, so that the values are as precise as the snapshots allow.
	Exact bool `json:"exact"`
	// Misfit is otherwise how far the law misplaces particles in one gap, in spreads.
	Misfit float64 `json:"misfit"`
	// Precision is the inverse covariance of the parameters as train.Pack lays them out, row by row.
	Precision []float64 `json:"precision"`
	Fitted    int       `json:"fitted"` // how many numbers, with those of σ
	// Terms are those that a Discover has found, and Rivals the other laws that the data cannot tell from them.
	Terms    []Term   `json:"terms,omitzero"`
	Features []string `json:"features,omitempty"`
	Rivals   []Rival  `json:"rivals,omitempty"`
}

// Family returns the family that was matched, with the terms that were found for it.
func (m *Matched) Family(f Family) Family {
	return mapDiscover(f, func(d Discover) Discover {
		if d.Found == nil {
			d.Found, d.Features = m.Terms, m.Features
		}
		return d
	})
}

// SuspectError reports whether snapshots that were taken to be exact show signs of measurement error.
func (m *Matched) SuspectError() bool {
	const deviations, mostMisfit = 3, 0.1 // a law that is further off would take any excuse
	return m.ErrorScore > deviations && m.Misfit < mostMisfit
}

// Distance returns how many standard errors other values of the parameters lie from the matched ones.
func (m *Matched) Distance(params autodiff.Params) float64 {
	centre, step := train.Pack(m.Params), train.Pack(params)
	if len(step) != len(centre) || len(m.Precision) != len(step)*len(step) {
		return math.Inf(1)
	}
	vec.Sub.Apply(step, step, centre)
	squared := 0.0
	for i, v := range step {
		squared += v * vec.Dot(step, m.Precision[i*len(step):])
	}
	return math.Sqrt(max(squared, 0))
}

// ErrNoMatch marks a family that could not be simulated from any of its starts.
var ErrNoMatch = match.ErrNoMatch

// Match fits a small family, and σ, by simulation: it carries each snapshot to the time of the next, and moves the parameters until
// the moments of the clouds agree. For a Discover that has found nothing yet, it also searches for the terms.
//
// With hidden variables, a noise of the family's own or observation noise, the paths run from the first snapshot through all others.
func Match(ctx context.Context, f Family, data *datasets.Data, opts MatchOptions) (*Matched, error) {
	domain, err := domainOf(data)
	if err != nil {
		return nil, err
	}
	series := match.NewSeries(data, domain.Spread, opts.Seed)
	series.Resampled = opts.Near != nil && opts.Near.Exact
	m := matcher{MatchOptions: opts, family: f, data: data, series: series, domain: domain}
	if m.Start == nil && m.Near != nil && !searches(f) {
		m.Start = m.Near.Params
	}
	if m.Start == nil {
		if m.Start, err = f.Params(m.domain, rand.New(rand.NewPCG(opts.Seed, 0))); err != nil {
			return nil, err
		}
	}
	if m.Progress == nil {
		m.Progress = func(float64) {}
	}
	m.noise = match.Noise{Guess: opts.Sigma, Given: true}
	if opts.Sigma == nil {
		m.noise = match.Noise{Guess: series.GuessSigma()}
	}
	switch {
	case len(m.noise.Guess) != data.Dim() || !(slices.Min(m.noise.Guess) > 0):
		return nil, fmt.Errorf("matching needs a positive sigma for each of the %d features, or none", data.Dim())
	case opts.ObservationNoise != nil && (len(opts.ObservationNoise) != data.Dim() || !(slices.Min(opts.ObservationNoise) >= 0) || opts.EstimateObservationNoise):
		return nil, fmt.Errorf("matching needs an observation noise of zero or more for each of the %d features, or to estimate it", data.Dim())
	case !Matchable(f, m.Start):
		return nil, fmt.Errorf("the %s family cannot be matched; that takes a drift with at most 48 parameters and no penalty", f.Name())
	}
	if m.ObservationNoise != nil && slices.Max(m.ObservationNoise) == 0 {
		m.ObservationNoise = nil
	}
	if NeedsSimulation(f) || m.ObservationNoise != nil || m.EstimateObservationNoise {
		return m.latent(ctx)
	}
	return m.plain(ctx)
}

// plain carries each snapshot to the next.
func (m matcher) plain(ctx context.Context) (*Matched, error) {
	if m.ObservationNoise != nil {
		m.series = m.series.WithErrors(m.ObservationNoise)
	}
	if searches(m.family) {
		return m.search(ctx)
	}
	return m.fit(ctx)
}

type matcher struct {
	MatchOptions
	family Family
	data   *datasets.Data
	series *match.Series
	domain Domain
	noise  match.Noise
}

// first returns a fit without a law, at the first σ.
func (m matcher) first() match.Fit {
	f := match.Fit{Noise: m.noise, Sigma: m.noise.Guess}
	if m.Near != nil && len(m.Near.Sigma) == len(f.Sigma) && !f.Given {
		f.Sigma, f.Pooled = m.Near.Sigma, !m.SigmaPerFeature && slices.Min(m.Near.Sigma) == slices.Max(m.Near.Sigma)
	}
	return f
}

// mayPool reports whether the fit is to choose between one σ and one for each feature.
func (m matcher) mayPool() bool {
	return !m.noise.Given && !m.SigmaPerFeature && !m.first().Pooled && m.series.Dim > 1
}

// fit tries each start until one is exact, and keeps the best.
func (m matcher) fit(ctx context.Context) (*Matched, error) {
	law, err := m.law(m.family, m.Start)
	if err != nil {
		return nil, err
	}
	starts, err := m.starts(ctx)
	if err != nil {
		return nil, err
	}
	fit, best := m.first(), match.Fit{}
	fit.Law = law
	for i := 0; i < len(starts) && (best.Criterion == nil || !best.Criterion.Exact()); i++ {
		m.Progress(float64(i) / float64(len(starts)))
		fit.Theta = train.Pack(starts[i])
		settled, err := fit.Settle(ctx, m.series.NewSimulator(match.RoughPaths))
		if err != nil && !match.Failed(err) {
			return nil, err
		} else if err == nil && (best.Criterion == nil || settled.Criterion.Misfit < best.Criterion.Misfit) {
			best = settled
		}
	}
	if best.Criterion == nil {
		return nil, ErrNoMatch
	}
	if m.mayPool() {
		best, err = best.Pool(ctx)
	}
	if err == nil && best.Criterion.Exact() {
		best, err = best.Polish(ctx)
	}
	if err != nil {
		return nil, err
	}
	result := describe(best)
	result.Params = unpacked(m.Start, best.Theta)
	return result, m.measure(ctx, result, best)
}

// measure adds what follows from the slopes at the result.
func (m matcher) measure(ctx context.Context, result *Matched, fit match.Fit) (err error) {
	const testsPerNumber = 3 // with fewer, the law could as well have taken up an error, or be excused by one
	tested := m.ObservationNoise == nil && !m.series.Resampled && m.series.Moments >= testsPerNumber*result.Fitted
	if result.Precision, err = fit.Precision(ctx); err == nil && tested {
		result.ErrorScore, err = fit.ErrorScore(ctx)
	}
	return err
}

// law returns a family as matching sees it: in its packed parameters, under a wide prior about the given ones.
func (m matcher) law(f Family, params autodiff.Params) (match.Law, error) {
	const deviation = 10
	field, err := Compile(f, params, m.series.Dim)
	centre := train.Pack(params)
	return match.Law{
		Centre: centre, Deviation: slices.Repeat([]float64{deviation}, len(centre)),
		Fields: func(theta []float64) (drift, _ *autodiff.Field) {
			drift, _ = field.With(unpacked(params, theta)) // it refuses only values that are not finite
			return drift, nil
		},
	}, err
}

func describe(f match.Fit) *Matched {
	m := &Matched{Sigma: f.Sigma, Exact: f.Criterion.Exact(), Fitted: f.Free()}
	if !m.Exact {
		m.Misfit = f.Criterion.Misfit
	}
	return m
}

func unpacked(like autodiff.Params, theta []float64) autodiff.Params {
	params := like.Clone()
	train.Unpack(params, theta)
	return params
}

// starts returns the family as fitted to the velocities of splines through the snapshots, and its own start.
func (m matcher) starts(ctx context.Context) ([]autodiff.Params, error) {
	if m.Near != nil || Free(m.Start) == 0 {
		return []autodiff.Params{m.Start}, nil
	}
	splines, err := m.series.Splines(ctx)
	if err != nil {
		return nil, err
	}
	regressed, err := m.regress(ctx, m.family, m.Start, splines)
	return []autodiff.Params{regressed, m.Start}, err
}

// regress fits a family to the splines. If that fails, it returns the start.
func (m matcher) regress(ctx context.Context, f Family, start autodiff.Params, v match.Velocities) (autodiff.Params, error) {
	domain := m.domain
	domain.Noise = domain.Spread
	steps := Steps{
		Points: v.Points, Times: v.Times, Velocities: v.Values, Weights: slices.Repeat([]float64{1}, len(v.Times)), Conditions: v.Conditions,
	}
	params, err := Fit(ctx, f, start, domain, steps, train.Options{Optimizer: train.LBFGS{Tolerance: 1e-5}})
	if errors.Is(err, train.ErrDiverged) {
		return start, nil
	} else if err != nil {
		return nil, err
	}
	for i, p := range params { // a positive parameter that has gone to zero has no gradient to bring it back
		for j := 0; j < len(p.Value) && p.Positive; j++ {
			p.Value[j] = max(p.Value[j], 1e-2*start[i].Value[j])
		}
	}
	return params, nil
}

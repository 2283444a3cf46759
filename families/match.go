package families

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/families/internal/discover"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/tuned"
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
	// ConstantNoise keeps a search from choosing a noise that depends on the state.
	ConstantNoise bool
	// ExactOnly lets a search give up early, with ErrNoMatch, where it is unlikely to end near an exact law with few terms.
	ExactOnly bool
	Seed      uint64
	Progress  func(share float64) // may be nil
}

// ErrNoMatch marks a family that could not be simulated from any of its starts.
var ErrNoMatch = match.ErrNoMatch

// ErrLargeBatchEffects is the ErrNoMatch of a search with ExactOnly, whose law needs batch effects that are too large to believe.
var ErrLargeBatchEffects = discover.ErrBatchEffects

// Match fits a Matchable family, and σ, by simulation: it carries each snapshot to the time of the next, and moves the parameters until
// the moments of the clouds agree. For a Discover that has found nothing yet, it also searches for the terms.
//
// With hidden variables, a noise of the family's own or observation noise, the paths run from the first snapshot through all others.
func Match(ctx context.Context, f Family, data *datasets.Data, opts MatchOptions) (*Matched, error) {
	evidence, domain, err := evidenceWithDomain(data)
	if err != nil {
		return nil, err
	}
	if err := CheckKnockouts(f, data); err != nil {
		return nil, err
	}
	resampled := opts.Near != nil && opts.Near.Exact
	if !resampled { // whose repeats are meant
		data = evidence
	}
	design := batch.NewDesign(data.KnockedOut(), domain.Spread)
	data = design.Data
	m := matcher{MatchOptions: opts, family: f, data: data, design: design, domain: domain}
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
	if m.links, err = linksOfFamily(f, m.Start, domain); err != nil {
		return nil, err
	}
	m.series = match.NewSeries(data, domain.Spread, m.links, opts.Seed)
	m.series.Resampled = resampled
	switch {
	case design.Replicated() || (opts.Near != nil && opts.Near.BatchEffect != nil):
		m.batches, m.series = match.BatchesPresent, m.series.WithBatches(design)
	case !resampled && design.Columns != nil: // a resample's further noise would pass for batch effects
		m.batches = match.BatchesPossible
	}
	m.noise = match.Noise{Guess: opts.Sigma, Given: true}
	if opts.Sigma == nil {
		m.noise = match.Noise{Guess: m.series.GuessSigma()}
	}
	switch _, brownian := f.(Brownian); {
	case len(m.noise.Guess) != data.Dim() || !(slices.Min(m.noise.Guess) > 0):
		return nil, fmt.Errorf("matching needs a positive sigma for each of the %d features, or none", data.Dim())
	case opts.ObservationNoise != nil && (len(opts.ObservationNoise) != data.Dim() || !(slices.Min(opts.ObservationNoise) >= 0) || opts.EstimateObservationNoise):
		return nil, fmt.Errorf("matching needs an observation noise of zero or more for each of the %d features, or to estimate it", data.Dim())
	case !Matchable(f, m.Start) && !brownian:
		return nil, fmt.Errorf("the %s family cannot be matched; that takes a drift with at most %d parameters and no penalty",
			f.Name(), tuned.MatchedParameters)
	}
	if m.ObservationNoise != nil && slices.Max(m.ObservationNoise) == 0 {
		m.ObservationNoise = nil
	}
	if NeedsSimulation(f) || m.ObservationNoise != nil || m.EstimateObservationNoise {
		return m.latent(ctx)
	}
	return m.pairwise(ctx)
}

// matcher holds what the stages of one Match share.
type matcher struct {
	MatchOptions
	family  Family
	data    *datasets.Data // that of the design
	design  *batch.Design
	batches match.Batches
	series  *match.Series
	links   match.Links
	domain  Domain
	noise   match.Noise
}

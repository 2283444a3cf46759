package sb

import (
	"sync"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/internal/sampling"
	"github.com/sbirr/sbirr/sb/internal/subset"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// series is the snapshots of all conditions, and how they are cut into problems. The loop sees only the list of those problems.
type series struct {
	all        *datasets.Data
	support    subset.Support
	data       *datasets.Data // the support's particles, reweighted for any uneven sampling
	sampling   *sampling.Estimate
	steps      []int     // the number of time steps in each interval
	implicit   *implicit // nil unless the law is stiff
	seed       uint64
	unbalanced float64
	// sample returns the particles of the trials. It reads all others once, and most fits do not need it.
	sample func() *datasets.Data
	// links returns those of all particles; see Task.links.
	links func() links
	// weakSigma returns the σ that the weak form finds without a family, or nil.
	weakSigma func() []float64
}

// newSeries leaves the steps for its caller to set.
func newSeries(all *datasets.Data, rows subset.Support, opts Options) series {
	return series{support: rows, seed: opts.Seed, unbalanced: opts.Unbalanced}.of(all)
}

// of returns the series with other points for the same particles, such as their true states.
func (s series) of(all *datasets.Data) series {
	observed := s.support.Of(all)
	s.all, s.data = all, s.sampling.Reweigh(observed)
	s.sample = sync.OnceValue(func() *datasets.Data {
		sample := subset.ForTrials(all, observed, noiseFor(s.seed, forTrials).each)
		if s.sampling == nil || !s.sampling.Uneven { // weights within counting error would only add the noise of resampling
			return sample
		}
		return s.sampling.Reweigh(sample)
	})
	s.links = sync.OnceValue(func() links { return newLinks(all) })
	s.weakSigma = sync.OnceValue(func() []float64 {
		// Its only errors are those of data that is not checked, or that no fit could compute with.
		sigma, _ := families.EstimateSigma(s.data, survey.GuessSigma(s.data, survey.HasMixedUnits(s.data)), noiseFor(s.seed, forSigma).Seed)
		return sigma
	})
	return s
}

// problems returns one problem for each adjacent pair of snapshots, under the reference of its condition.
func (s series) problems(reference Reference) []Problem {
	problems, fitted := make([]Problem, len(s.steps)), families.FittedConditions(s.data)
	for i, k := range s.data.Intervals() {
		from, to := s.data.Snapshots[k], s.data.Snapshots[k+1]
		p := Problem{
			From: from, To: to,
			Reference: s.implicit.over(i, (to.Time-from.Time)/float64(s.steps[i]), reference.lacking(s.data, from)).under(fitted, from.Condition),
			Steps:     s.steps[i], Seed: noiseFor(s.seed, forSolver).Split(i).Seed,
		}
		p.From.Weights = grown(p.From.Weights, p.From.Growth, p.To.Time-p.From.Time)
		p.From.Growth, p.To.Growth = nil, nil
		if s.unbalanced > 0 {
			p.Unbalanced = s.unbalanced * p.extent()
		}
		problems[i] = p
	}
	return problems
}

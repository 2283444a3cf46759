package sb

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/law"
)

// randomStart is parameters drawn at random, with a quick measure of their promise.
type randomStart struct {
	params    autodiff.Params
	drift     []float64 // their law.DriftSample
	meanError float64   // infinite if the drift blows up
}

// pickStarts returns the usual start, and then the most promising of many random ones.
func (s *setup) pickStarts(ctx context.Context) ([]autodiff.Params, error) {
	draws := make([]randomStart, tuned.DrawsPerStart*s.Starts)
	err := parallel.For(ctx, len(draws), func(i int) (err error) {
		draws[i], err = s.drawStart(ctx, noiseFor(s.Seed, forStarts).Split(i).Rand())
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(draws, func(a, b randomStart) int { return cmp.Compare(a.meanError, b.meanError) })

	// Starts that are well apart go first. Any that merely differ fill the places left.
	starts := []autodiff.Params{s.firstParams()}
	var taken [][]float64
	for _, leastDistance := range []float64{tuned.StartsApart, 1e-9} {
		for _, d := range draws {
			tooClose := func(other []float64) bool { return law.Distance(other, d.drift) < leastDistance }
			if len(starts) < s.Starts && d.meanError < math.Inf(1) && !slices.ContainsFunc(taken, tooClose) {
				starts = append(starts, d.params)
				taken = append(taken, d.drift)
			}
		}
	}
	return starts, nil
}

func (s *setup) drawStart(ctx context.Context, rng *rand.Rand) (d randomStart, err error) {
	if d.params, err = families.Scatter(s.Family, s.law.Domain, rng); err != nil {
		return d, err
	}
	if d.meanError, err = s.meanError(ctx, d.params); err == nil {
		d.drift, err = s.law.DriftSample(d.params)
	}
	if errors.Is(err, ErrBlowUp) || !vec.Finite(d.drift) {
		d.meanError, err = math.Inf(1), nil
	}
	return d, err
}

// meanError returns how far, in spreads, a drift carries the mean of each snapshot from the mean of the next.
func (s *setup) meanError(ctx context.Context, params autodiff.Params) (total float64, err error) {
	reference, err := s.law.Reference(params, s.sigma.first)
	if err != nil {
		return 0, err
	}
	noise := noiseFor(s.Seed, forStarts)
	for _, p := range s.series.problems(Reference(reference)) {
		points := cloud.Rows(p.From.Points, cloud.Even(p.From.Points, tuned.ScreenedParticles, noise.Rand()))
		paths, err := p.Reference.Simulate(ctx, points, p.Grid(), noise)
		if err != nil {
			return 0, err
		}
		gap := cloud.Mean(paths.Last())
		vec.Sub.Apply(gap, gap, cloud.Mean(p.To.Points))
		vec.Div.Apply(gap, gap, s.law.Domain.Spread)
		total += math.Sqrt(vec.Dot(gap, gap))
	}
	return total, nil
}

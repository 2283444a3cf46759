package discover

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
)

// climb takes the weights of the first law, proposes others from there and fits them, until none is better. It returns the best
// few. Misfits are the least that the weights allow for in each round; the last holds from there on. The route may be nil.
func (s *Searcher) climb(ctx context.Context, laws []Law, r *route, rounds int, misfits ...float64) ([]Law, error) {
	tried, settled := map[string]bool{}, false
	led := map[string]float64{} // the misfit of each earlier leader; two laws can each be the better under the other's weights
	for round := range rounds {
		s.advance(ctx)
		leader, least := laws[0], misfits[min(round, len(misfits)-1)]
		c, err := leader.Fit.Reweigh(ctx, leader.Fit.Criterion.Simulator, least)
		if err != nil {
			return nil, err
		}
		if c.Misfit != leader.Fit.Criterion.Misfit {
			clear(tried)
		}
		if laws, err = s.rescore(ctx, laws, c); err != nil {
			return nil, err
		}
		if laws, err = s.challenge(ctx, laws, tried); err != nil {
			return nil, err
		}
		if r != nil && s.ends(r, laws[0]) {
			break
		}
		finerToCome := c.Misfit == least && round < len(misfits)-1
		stalled := func() bool { return !finerToCome && (laws[0].key() == leader.key() || led[laws[0].key()] == c.Misfit) }
		if stalled() {
			if laws, err = s.challengeResponses(ctx, laws); err != nil {
				return nil, err
			}
		}
		if stalled() {
			if laws, err = s.challengeNoise(ctx, laws); err != nil {
				return nil, err
			}
		}
		if laws[0].Fit.Pooled != leader.Fit.Pooled || laws[0].Fit.Scaling != leader.Fit.Scaling {
			clear(tried)
			clear(led)
			continue
		}
		if settled = stalled(); settled {
			break
		}
		if !finerToCome {
			led[leader.key()] = c.Misfit
		}
	}
	if r != nil && !r.joined {
		r.end, r.settled = laws[0].key(), settled
	}
	return laws, nil
}

// challenge adds the laws that look best from the first, unless they have been tried.
func (s *Searcher) challenge(ctx context.Context, laws []Law, tried map[string]bool) ([]Law, error) {
	for _, law := range laws {
		tried[law.key()] = true
	}
	leader := laws[0]
	proposals, err := s.proposals(ctx, leader, tried)
	if err != nil {
		return nil, err
	}
	proposals = slices.DeleteFunc(proposals, func(p Law) bool { return p.Score > leader.Score+tuned.SearchMargin && len(leader.Terms) > 0 })
	if s.MayPool {
		other := leader
		other.Fit.Pooled = !other.Fit.Pooled
		proposals = append(proposals, other)
	}
	fitted, err := s.fitAll(ctx, proposals, leader.Fit.Criterion, leader.Score+tuned.SearchMargin/2) // the half is rounded down
	return ranked(append(laws, fitted...)), err
}

// challengeNoise gives the first law each other kind of noise. Wrong terms can mimic a noise, so the best kind also gets terms of its own,
// unless it is far worse. If that gives a better law, it returns those with that noise.
func (s *Searcher) challengeNoise(ctx context.Context, laws []Law) ([]Law, error) {
	leader, proposals := laws[0], []Law(nil)
	for _, scaling := range s.Scalings {
		if other := leader; scaling != other.Fit.Scaling {
			other.Fit = other.Fit.WithScaling(s.Series, scaling)
			proposals = append(proposals, other)
		}
	}
	bar := leader.Score + tuned.SearchMargin
	others, err := s.fitAll(ctx, proposals, leader.Fit.Criterion, bar)
	if err != nil || len(others) == 0 {
		return laws, err
	}
	if others = ranked(others); others[0].Score > bar {
		return laws, nil
	}
	if others, err = s.challenge(ctx, others, map[string]bool{}); err != nil || others[0].Score >= leader.Score {
		return laws, err
	}
	return others, nil
}

// rescore fits the laws again under a criterion, each set of terms once.
func (s *Searcher) rescore(ctx context.Context, laws []Law, c *match.Criterion) ([]Law, error) {
	first, err := s.improve(ctx, laws[0], c, math.Inf(1))
	if err != nil {
		return nil, err
	}
	rest, err := s.fitAll(ctx, distinct(laws)[1:], c, first.Score+tuned.SearchMargin)
	return ranked(append(rest, first)), err
}

// fitAll fits laws under one criterion, and returns those that could be.
func (s *Searcher) fitAll(ctx context.Context, laws []Law, c *match.Criterion, goal float64) ([]Law, error) {
	fitted := make([]Law, len(laws))
	err := parallel.For(ctx, len(laws), func(i int) error {
		law, err := s.improve(ctx, laws[i], c, goal)
		if err == nil {
			fitted[i] = law
		}
		return match.UnlessFailed(err)
	})
	return slices.DeleteFunc(fitted, func(l Law) bool { return l.Fit.Criterion == nil }), err
}

// improve fits a law's values, and gives up once its score plainly will not reach the goal.
func (s *Searcher) improve(ctx context.Context, law Law, c *match.Criterion, goal float64) (Law, error) {
	coordinates, err := s.newCoordinates(law)
	if err != nil {
		return law, err
	}
	fit, err := coordinates.fit(tuned.ParameterPrior).Improve(ctx, c, tuned.RivalSteps, goal-s.cost(law))
	return s.lawOf(coordinates, fit), err
}

func byScore(a, b Law) int { return cmp.Compare(a.Score, b.Score) }

// distinct keeps the first law with each set of terms.
func distinct(laws []Law) (kept []Law) {
	for _, law := range laws {
		if !slices.ContainsFunc(kept, func(other Law) bool { return other.key() == law.key() }) {
			kept = append(kept, law)
		}
	}
	return kept
}

// ranked returns the best law, and the few that are near it.
func ranked(laws []Law) []Law {
	slices.SortStableFunc(laws, byScore)
	laws = distinct(laws)
	limit := laws[0].Score + tuned.SearchMargin
	return slices.DeleteFunc(laws[:min(tuned.KeptLaws, len(laws))], func(l Law) bool { return l.Score > limit })
}

package discover

import (
	"context"
	"errors"
	"slices"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/tuned"
)

// route is the course of a climb from one start.
type route struct {
	earlier []*route
	began   float64            // the misfit of the start
	misfits map[string]float64 // the greatest at which each set of terms has led
	end     string             // the key of the law that it leads to

	joined     bool // it has met an earlier route, and was not followed further
	outgrown   bool // its laws have stayed tooLarge, and it was not followed further
	unbelieved bool // its laws have stayed unbelievable, likewise
	settled    bool // no law was better than its last leader
	last       *Law // its last leader
}

// foretells reports whether a climb from a leader would end where this route has. That is so if the route has passed the same terms under about
// as coarse weights. Batch effects are linearised about those of the laws before, so with them only an exact end is sure.
func (r *route) foretells(leader Law) bool {
	key, c := leader.key(), leader.Fit.Criterion
	switch {
	case r.joined:
		return false
	case c.AllowsBatches():
		return key == r.end && r.last.Fit.Criterion.Exact() && !r.unbelieved
	}
	return (key == r.end || 2*r.misfits[key] > c.Misfit) && (r.last.Fit.Criterion.Exact() || !c.Exact())
}

// ends records the leader of a round, and reports whether the climb can stop there. A law that is too large and does not shrink
// only gains terms as the weights get finer. A climb that meets an earlier one seldom ends elsewhere, so only a search that must be quick stops there.
func (s *Searcher) ends(r *route, leader Law) bool {
	key, misfit := leader.key(), leader.Fit.Criterion.Misfit
	for _, other := range r.earlier {
		if s.ExactOnly && other.foretells(leader) {
			r.end, r.joined = other.end, true
			return true
		}
	}
	if r.last != nil {
		r.outgrown = s.tooLarge(*r.last) && leader.chosen() >= r.last.chosen()
		r.unbelieved = s.unbelievable(leader) && s.unbelievable(*r.last)
	}
	r.last, r.misfits[key] = &leader, max(r.misfits[key], misfit)
	return r.outgrown || r.unbelieved
}

// tooLarge reports a law with more terms than the search has any use for.
func (s *Searcher) tooLarge(law Law) bool {
	return s.ExactOnly && law.chosen() > tuned.TermsPerFeature*s.Series.Dim
}

// unbelievable reports a law with terms whose batch effects are larger than the search has any use for.
func (s *Searcher) unbelievable(law Law) bool {
	return s.ExactOnly && len(law.Terms) > 0 && s.batchEffect(law) > tuned.BelievedBatchEffect
}

// batchEffect returns the size of those of a law, or zero if they are not in question.
func (s *Searcher) batchEffect(law Law) float64 {
	if sizes, _ := law.Fit.Criterion.BatchEffects(); sizes != nil && s.Design != nil {
		return s.Design.Size(sizes)
	}
	return 0
}

// fromAllStarts goes through the starts until two of them end at one exact law. Laws that were fitted without batch effects are
// starts too, after the first other. It stops there unless the effects have brought a law nearer.
func (s *Searcher) fromAllStarts(ctx context.Context, fitted []Law) (laws []Law, err error) {
	starts, err := s.starts(ctx)
	if err != nil {
		return nil, err
	}
	var routes []*route
	for i, start := range slices.Insert(starts, 1, fitted...) {
		r := &route{earlier: routes, misfits: map[string]float64{}}
		found, err := s.fromStart(ctx, start, r)
		again := err == nil && laws != nil && r.end == laws[0].key()
		if err == nil {
			routes = append(routes, r)
			found, err = s.merge(ctx, laws, found, r)
		}
		if errors.Is(err, ErrBatchEffects) {
			break
		}
		if match.Failed(err) {
			continue
		} else if err != nil {
			return nil, err
		}
		laws = found
		// A second start cannot improve on no term, and in many dimensions it takes long.
		// Batch effects can stand in for all terms, though.
		enough := (len(laws[0].Terms) == 0 && !laws[0].Fit.Criterion.HasBatches()) || (len(laws[0].Terms) > 0 && s.Series.Dim > tuned.CubicFeatures && s.plain(laws[0]))
		if laws[0].Fit.Criterion.Exact() && (again || enough) {
			break
		}
		if len(fitted) > 0 && i >= len(fitted) && laws[0].Fit.Criterion.Misfit >= fitted[0].Fit.Criterion.Misfit {
			break
		}
	}
	if laws == nil {
		return nil, match.ErrNoMatch
	}
	return laws, nil
}

// fromStart returns ErrNoMatch for a start that is not worth a climb.
func (s *Searcher) fromStart(ctx context.Context, start Law, r *route) ([]Law, error) {
	law, err := s.begin(ctx, start)
	if err != nil {
		return nil, err
	}
	r.began = law.Fit.Criterion.Misfit
	// Where an exact law exists, some start comes far nearer than this. In one or two dimensions a climb is quick, and none is given up.
	if s.ExactOnly && s.Series.Dim > 2 && r.began > tuned.HopelessMisfit {
		return nil, match.ErrNoMatch
	}
	// After a start that has led to no law of use, another must promise one: by fitting far better, or with far smaller batch effects.
	for _, other := range r.earlier {
		if other.outgrown && !law.Fit.Criterion.Exact() && r.began > other.began/4 {
			return nil, ErrTooLarge
		} else if other.unbelieved && (s.unbelievable(law) || (s.tooLarge(law) && s.batchEffect(law) > tuned.BatchPrior)) {
			return nil, ErrBatchEffects
		}
	}
	if s.plain(law) || s.Near != nil {
		return s.climb(ctx, []Law{law}, r, tuned.StartRounds, 0)
	}
	// Many terms can fit exactly and still be far from any sparse law. Coarse weights let the search see that far.
	return s.climb(ctx, []Law{law}, r, tuned.StartRounds, tuned.CoarseMisfit, tuned.CoarseMisfit/6, 0)
}

// merge adds the laws that a route has found to the best so far. It compares them under the weights of the one that fits best, and
// climbs on unless a climb has ended at that law, and it is exact.
func (s *Searcher) merge(ctx context.Context, best, found []Law, r *route) (_ []Law, err error) {
	if r.joined && best != nil {
		return best, nil
	}
	laws := slices.Concat(best, found)
	slices.SortStableFunc(laws, byEvidence)
	first := laws[0].key()
	if best != nil {
		if laws, err = s.rescore(ctx, laws, laws[0].Fit.Criterion); err != nil {
			return nil, err
		}
	}
	ended := laws[0].key() == first && laws[0].Fit.Criterion.Exact() && (first != r.end || r.settled)
	if ended || s.tooLarge(laws[0]) || s.unbelievable(laws[0]) {
		return laws, nil
	}
	return s.climb(ctx, laws, nil, tuned.MergeRounds, 0)
}

package discover

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/tuned"
)

// withAnyBatches returns the best laws. It searches without batch effects, which is quicker and surer where there are none, and then with
// them unless that has given a law beyond doubt.
func (s *Searcher) withAnyBatches(ctx context.Context) ([]Law, error) {
	plain, err := s.fromAllStarts(ctx, nil)
	if s.Design == nil || match.UnlessFailed(err) != nil {
		return plain, err
	}
	s.without = plain
	sure, err := s.beyondDoubt(ctx, plain)
	if err != nil {
		return nil, err
	}
	var batched []Law
	without := s.Series
	switch s.Series = without.WithBatches(s.Design); {
	case plain == nil || !plain[0].Fit.Criterion.Exact():
		batched, err = s.fromAllStarts(ctx, plain[:min(len(plain), 1)])
	case sure:
		batched, err = s.orStillness(ctx, plain)
	default:
		if batched, err = s.simplify(ctx, plain[0]); err == nil {
			batched, err = s.orStillness(ctx, batched)
		}
	}
	if plain == nil || match.UnlessFailed(err) != nil {
		return batched, err
	}
	worse := err != nil || byEvidence(plain[0], batched[0]) <= 0 || (plain[0].Fit.Criterion.Exact() && !batched[0].Fit.Criterion.HasBatches())
	if !worse && (!batched[0].Fit.Criterion.Exact() || s.unbelievable(batched[0])) { // those of any other are judged on its final fit
		worse, err = batched[0].Fit.BlamesDrift(ctx)
	}
	if !worse && err == nil {
		return batched, nil
	}
	s.Series = without
	if err == nil && !plain[0].Fit.Criterion.Exact() && s.responds(plain[0]) && batched[0].Fit.Criterion.HasBatches() && !s.responds(batched[0]) {
		s.withholdResponses()
		return s.fromAllStarts(ctx, nil)
	}
	if err == nil && batched[0].Fit.Criterion.Exact() && !batched[0].Fit.Criterion.HasBatches() && byEvidence(batched[0], plain[0]) < 0 {
		return s.adopt(ctx, plain, batched[0])
	}
	return plain, match.UnlessFailed(err)
}

// adopt sets a law beside the best without batch effects. It was found with them, but needs none.
func (s *Searcher) adopt(ctx context.Context, plain []Law, law Law) ([]Law, error) {
	if law.key() == plain[0].key() {
		return plain, nil
	}
	law, err := s.settle(ctx, law)
	var all []Law
	if err == nil {
		all, err = s.merge(ctx, plain, []Law{law}, &route{end: law.key()})
	}
	if match.Failed(err) {
		return plain, nil
	}
	return all, err
}

// WithoutBatches is Search again, after the batch effects of its law have not stood. With noResponse, see withholdResponses.
func (s *Searcher) WithoutBatches(ctx context.Context, noResponse bool) (laws []Law, err error) {
	if s.without == nil {
		return nil, match.ErrNoMatch
	}
	laws, s.Series, s.ceiling = s.without, s.without[0].Fit.Criterion.Series, math.MaxInt
	if noResponse {
		s.withholdResponses()
	}
	if noResponse && s.responds(laws[0]) {
		if laws, err = s.fromAllStarts(ctx, nil); err != nil {
			return nil, err
		}
	}
	if noResponse {
		laws = slices.DeleteFunc(slices.Clone(laws), s.responds)
	}
	return s.conclude(ctx, laws)
}

// orStillness returns the law without terms if, with batch effects, it has better evidence than the given ones.
func (s *Searcher) orStillness(ctx context.Context, laws []Law) ([]Law, error) {
	bare, err := s.begin(ctx, s.bare())
	if err == nil && byEvidence(bare, laws[0]) < 0 {
		return []Law{bare}, nil
	}
	return laws, match.UnlessFailed(err)
}

// simplify looks near an exact law for one that has batch effects in place of its smaller terms. Coarse weights let those go.
func (s *Searcher) simplify(ctx context.Context, exact Law) ([]Law, error) {
	law, err := s.settle(ctx, exact)
	if err != nil {
		return nil, err
	}
	return s.climb(ctx, []Law{law}, nil, tuned.StartRounds, tuned.CoarseMisfit, tuned.CoarseMisfit/6, 0)
}

// beyondDoubt reports whether a law is exact without batch effects, has few terms, and shows no sign of such effects.
func (s *Searcher) beyondDoubt(ctx context.Context, laws []Law) (bool, error) {
	if laws == nil || !laws[0].Fit.Criterion.Exact() {
		return false, nil
	}
	if s.Series.Dim <= tuned.SearchedFeatures && s.size(laws[0]) > tuned.SparseTerms*s.Series.Dim {
		return false, nil
	}
	suggests, err := laws[0].Fit.SuggestsBatches(ctx, s.Design)
	return !suggests, match.UnlessFailed(err)
}

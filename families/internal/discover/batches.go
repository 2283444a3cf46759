package discover

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/tuned"
)

// withAnyBatches returns the best laws. It searches without batch effects, which is quicker and surer where there are none, and then with
// them unless that has given a law beyond doubt. Where they alone would explain the snapshots, it searches only with them.
func (s *search) withAnyBatches(ctx context.Context) ([]Law, error) {
	if s.Design == nil {
		return s.fromAllStarts(ctx, nil)
	}
	without, with := s.Series, s.Series.WithBatches(s.Design)
	s.Series = with
	if bare, err := s.begin(ctx, s.bare()); err == nil && bare.Fit.Criterion.Exact() && bare.Fit.Criterion.HasBatches() {
		return s.fromAllStarts(ctx, nil)
	}
	s.Series = without
	plain, err := s.fromAllStarts(ctx, nil)
	if match.UnlessFailed(err) != nil {
		return nil, err
	}
	if sure, err := s.beyondDoubt(ctx, plain); sure || err != nil {
		return plain, err
	}
	var batched []Law
	if s.Series = with; plain != nil && plain[0].Fit.Criterion.Exact() {
		batched, err = s.simplify(ctx, plain[0])
	} else {
		batched, err = s.fromAllStarts(ctx, plain[:min(len(plain), 1)])
	}
	if plain == nil || match.UnlessFailed(err) != nil {
		return batched, err
	}
	worse := err != nil || byEvidence(plain[0], batched[0]) <= 0 || (plain[0].Fit.Criterion.Exact() && !batched[0].Fit.Criterion.HasBatches())
	if !worse && !batched[0].Fit.Criterion.Exact() { // the effects of an exact law are judged on its final fit
		worse, err = batched[0].Fit.BlamesDrift(ctx)
	}
	if worse || err != nil {
		s.Series = without
		return plain, match.UnlessFailed(err)
	}
	return batched, nil
}

// simplify looks near an exact law for one that has batch effects in place of its smaller terms. Coarse weights let those go.
func (s *search) simplify(ctx context.Context, exact Law) ([]Law, error) {
	law, err := s.settle(ctx, exact)
	if err != nil {
		return nil, err
	}
	return s.climb(ctx, []Law{law}, tuned.StartRounds, tuned.CoarseMisfit, tuned.CoarseMisfit/6, 0)
}

// beyondDoubt reports whether a law is exact without batch effects, has few terms, and shows no sign of such effects.
func (s *search) beyondDoubt(ctx context.Context, laws []Law) (bool, error) {
	if laws == nil || !laws[0].Fit.Criterion.Exact() {
		return false, nil
	}
	own := slices.DeleteFunc(slices.Clone(laws[0].Terms), func(t Term) bool { return t.Implied })
	if s.Series.Dim <= tuned.SearchedFeatures && len(own) > tuned.SparseTerms*s.Series.Dim {
		return false, nil
	}
	suggests, err := laws[0].Fit.SuggestsBatches(ctx, s.Design)
	return !suggests, match.UnlessFailed(err)
}

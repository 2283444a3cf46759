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
	without, with := s.Series, s.Series.WithBatches(s.Design, nil)
	s.Series = with
	bare, err := s.begin(ctx, s.bare())
	var plain []Law
	if err != nil || !bare.Fit.Criterion.Exact() || !bare.Fit.Criterion.HasBatches() {
		s.Series = without
		if plain, err = s.fromAllStarts(ctx, nil); match.UnlessFailed(err) != nil {
			return nil, err
		}
		if sure, err := s.beyondDoubt(ctx, plain); sure || err != nil {
			return plain, err
		}
	}
	s.Series = with
	batched, err := s.fromAllStarts(ctx, plain[:min(len(plain), 1)])
	if plain != nil && (match.Failed(err) || (err == nil && batched[0].Fit.Criterion.Misfit > plain[0].Fit.Criterion.Misfit)) {
		s.Series = without
		return plain, nil
	} else if err != nil {
		return nil, err
	}
	blamed, err := batched[0].Fit.BlamesDrift(ctx)
	if !blamed {
		return batched, match.UnlessFailed(err)
	}
	// The shifts are no batch effects, so these terms are the nearest that there is to a law.
	s.Series = without
	law, err := s.settle(ctx, batched[0])
	return []Law{law}, err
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

package discover

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/journal"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Problem is what a search needs.
type Problem struct {
	Series     *match.Series
	Design     *batch.Design // if not nil, the search is to choose whether the Series has batch effects
	Splines    match.Velocities
	Candidates []Candidate
	Inputs     []Input // all that the candidates or the known part may read
	// InFile turns points into the units in which the candidates are written, and Zeros has the value of each feature that is zero in those.
	InFile    func(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr
	Zeros     []float64
	First     match.Fit        // says what is known of σ, and where it starts
	MayPool   bool             // the search is to choose between one σ and one for each feature
	Scalings  []*match.Scaling // the kinds of noise to choose among
	Near      []Term           // if not nil, the only start
	ExactOnly bool             // a law that is far from exact, or tooLarge, is of no use, so the search may give up with ErrNoMatch
	// KnownDrift, if not nil, is a part of the law that is given. Its parameters are fitted with the terms, from Known, and
	// without any from KnownAlone. Those may have been bent far to make up for what is missing.
	KnownDrift        func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr
	Known, KnownAlone autodiff.Params
	Progress          func(share float64)
}

// The kinds of match.ErrNoMatch with which a search for ExactOnly gives up: its best law is tooLarge and not exact, or it is unbelievable.
var (
	ErrTooLarge     = fmt.Errorf("%w with few terms", match.ErrNoMatch)
	ErrBatchEffects = fmt.Errorf("%w with batch effects of a likely size", match.ErrNoMatch)
)

// Searcher is a search under way.
type Searcher struct {
	Problem
	grid    []function       // each candidate that is not reserved, at each of its starts
	region  match.Velocities // the splines' points, blurred, over which two drifts are compared
	ceiling int              // the highest class of term that may be proposed
	rounds  int              // of all climbs so far
	// without has the best laws without batch effects, once those have been searched for.
	without  []Law
	identity float64  // a digest of the candidates
	graphs   sync.Map // of each basis
}

// Search returns the best law, and after it its rivals.
func (s *Searcher) Search(ctx context.Context) ([]Law, error) {
	laws, err := s.withAnyBatches(ctx)
	if err != nil {
		return nil, err
	}
	return s.conclude(ctx, laws)
}

// conclude judges the laws that the starts have led to with fine paths.
func (s *Searcher) conclude(ctx context.Context, laws []Law) (_ []Law, err error) {
	if s.ExactOnly && laws[0].Fit.Criterion.Misfit > tuned.HopelessMisfit {
		return nil, match.ErrNoMatch
	}
	if s.unbelievable(laws[0]) {
		return nil, ErrBatchEffects
	}
	if !laws[0].Fit.Criterion.Exact() && !s.plain(laws[0]) && s.Near == nil {
		if laws, err = s.approximate(ctx, laws); err != nil {
			return nil, err
		}
	}
	if !laws[0].Fit.Criterion.Exact() && s.tooLarge(laws[0]) {
		return nil, ErrTooLarge
	}
	laws = slices.Clone(laws)
	fine := *laws[0].Fit.Criterion
	fine.Simulator = fine.WithPaths(tuned.FinePaths)
	laws[0].Fit.Criterion = &fine
	if laws, err = s.climb(ctx, laws, nil, 2, 0); err != nil {
		return nil, err
	}
	if laws, err = s.arbitrate(ctx, s.withRivals(laws)); err != nil {
		return nil, err
	}
	return s.withRivals(laws), nil
}

// arbitrate scores the first two laws again, if they are close. One simulation's noise could decide between them, and so could the weights,
// which favour the law that they were estimated under.
func (s *Searcher) arbitrate(ctx context.Context, laws []Law) ([]Law, error) {
	if len(laws) < 2 || !laws[0].Fit.Criterion.Exact() || laws[1].Score-laws[0].Score > tuned.RivalMargin/2 {
		return laws, nil
	}
	own := laws[0].Fit.Criterion
	other, err := laws[1].Fit.Reweigh(ctx, own.Simulator, 0)
	var scores [2]float64
	for i := 0; i < 2 && err == nil; i++ {
		scores[i], err = laws[i].Fit.MeanChiSquared(ctx, own, other)
		scores[i] += s.cost(laws[i])
	}
	if err == nil && other.Exact() {
		laws[1].Score = laws[0].Score + scores[1] - scores[0]
	}
	return ranked(laws), match.UnlessFailed(err)
}

// NewSearcher returns one that has not begun.
func NewSearcher(p Problem) *Searcher {
	s := &Searcher{Problem: p, ceiling: math.MaxInt, region: blurred(p.Splines, p.Series.Spread, p.Zeros)}
	s.Candidates = withImplied(priced(p.Candidates, p.Series.Dim, p.Series.Particles))
	for i, c := range s.Candidates {
		s.identity = float64(journal.Key([]float64{s.identity}, journal.Text(c.String())))
		for _, shape := range c.starts {
			if !c.reserved {
				s.grid = append(s.grid, function{i, shape})
			}
		}
	}
	return s
}

// blurred moves the points a little, so that they fill more than a curve. A positive feature stays so, away from the
// poles of the saturating terms.
func blurred(v match.Velocities, spread, zeros []float64) match.Velocities {
	const blur = 0.15
	rng, dim := rand.New(rand.NewPCG(0, 0)), len(spread)
	v.Points = slices.Clone(v.Points)
	for j := range dim {
		low := math.Inf(1)
		for i := j; i < len(v.Points); i += dim {
			low = min(low, v.Points[i])
		}
		for i := j; i < len(v.Points); i += dim {
			v.Points[i] += blur * spread[j] * rng.NormFloat64()
			if low > zeros[j]-spread[j] {
				v.Points[i] = zeros[j] + math.Abs(v.Points[i]-zeros[j])
			}
		}
	}
	return v
}

// advance reports one more round, and saves a checkpoint if one is due. Their number is not known beforehand, so the share only approaches one.
func (s *Searcher) advance(ctx context.Context) {
	journal.Pause(ctx, tuned.UnsavedSteps)
	s.rounds++
	s.Progress(float64(s.rounds) / float64(s.rounds+6))
}

// plain reports whether a law has as few terms as a mechanism usually has.
func (s *Searcher) plain(law Law) bool {
	if s.Series.Dim > tuned.PairwiseFeatures {
		return s.size(law) <= 5*s.Series.Dim
	}
	return s.size(law) <= 3*s.Series.Dim
}

// byEvidence orders laws that each have weights of their own, from the best. A few snapshots can fall in line by chance, so terms must
// beat mere batch effects by a margin.
func byEvidence(a, b Law) int {
	deviance := func(law Law) float64 {
		if c := law.Fit.Criterion; len(law.Terms) == 0 && c.HasBatches() {
			return law.Score + c.Occam() - tuned.StillnessMargin
		}
		return law.Score + law.Fit.Criterion.Occam()
	}
	return cmp.Or(cmp.Compare(a.Fit.Criterion.Misfit, b.Fit.Criterion.Misfit), cmp.Compare(deviance(a), deviance(b)))
}

// approximate is for data that no few terms explain. What a law leaves is then not noise: every further term takes a little of
// it, and nothing holds the law between the snapshots. So a linear or a quadratic law is preferred, if its misfit is only coarse.
func (s *Searcher) approximate(ctx context.Context, laws []Law) ([]Law, error) {
	for degree := 1; degree <= 2; degree++ {
		law, err := s.begin(ctx, s.polynomial(degree))
		if err == nil && law.Fit.Criterion.Misfit <= tuned.CoarseMisfit {
			s.ceiling = degree
			return s.climb(ctx, []Law{law}, nil, tuned.MergeRounds, 0)
		} else if match.UnlessFailed(err) != nil {
			return nil, err
		}
	}
	return laws, nil
}

// withRivals keeps the best law, and those against which the odds are under about 150 to 1 (Kass and Raftery 1995).
// One that merely adds terms to a better one is no rival, and nor is one that merely lets an input inhibit them.
func (s *Searcher) withRivals(laws []Law) []Law {
	best, kept := laws[0], laws[:1:1]
	for _, law := range laws[1:] {
		adds := slices.ContainsFunc(kept, law.contains) || slices.ContainsFunc(kept, s.uninhibited(law).contains)
		if law.Score-best.Score < tuned.RivalMargin && !adds {
			kept = append(kept, law)
		}
	}
	return kept
}

package discover

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/families/internal/match"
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
	ExactOnly bool             // a law that is far from exact is of no use, so the search may give up with ErrNoMatch
	// NoResponse leaves out the usual terms in the inputs; see withholdResponses.
	NoResponse bool
	// KnownDrift, if not nil, is a part of the law that is given. Its parameters are fitted with the terms, from Known, and
	// without any from KnownAlone. Those may have been bent far to make up for what is missing.
	KnownDrift        func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr
	Known, KnownAlone autodiff.Params
	Progress          func(share float64)
}

type search struct {
	Problem
	grid    []function       // each candidate that is not reserved, at each of its starts
	region  match.Velocities // the splines' points, blurred, over which two drifts are compared
	ceiling int              // the highest class of term that may be proposed
	rounds  int              // of all climbs so far
	graphs  sync.Map         // of each basis
}

// Search returns the best law, and after it its rivals.
func Search(ctx context.Context, p Problem) ([]Law, error) {
	s := newSearch(p)
	laws, err := s.withAnyBatches(ctx)
	if err == nil && s.ExactOnly && laws[0].Fit.Criterion.Misfit > tuned.HopelessMisfit {
		return nil, match.ErrNoMatch
	}
	if err == nil && !laws[0].Fit.Criterion.Exact() && !s.plain(laws[0]) && s.Near == nil {
		laws, err = s.approximate(ctx, laws)
	}
	if err != nil {
		return nil, err
	}
	fine := *laws[0].Fit.Criterion
	fine.Simulator = fine.WithPaths(tuned.FinePaths)
	laws[0].Fit.Criterion = &fine
	if laws, err = s.climb(ctx, laws, 2, 0); err != nil {
		return nil, err
	}
	if laws, err = s.arbitrate(ctx, s.withRivals(laws)); err != nil {
		return nil, err
	}
	return s.withRivals(laws), nil
}

// arbitrate scores the first two laws again, if they are close. One simulation's noise could decide between them, and so could the weights,
// which favour the law that they were estimated under.
func (s *search) arbitrate(ctx context.Context, laws []Law) ([]Law, error) {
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

func newSearch(p Problem) *search {
	s := &search{Problem: p, ceiling: math.MaxInt, region: blurred(p.Splines, p.Series.Spread, p.Zeros)}
	s.Candidates = withImplied(priced(p.Candidates, p.Series.Dim, p.Series.Particles))
	for i, c := range s.Candidates {
		for _, shape := range c.starts {
			if !c.reserved {
				s.grid = append(s.grid, function{i, shape})
			}
		}
	}
	if p.NoResponse {
		s.withholdResponses()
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

// advance reports one more round. Their number is not known beforehand, so the share only approaches one.
func (s *search) advance() {
	s.rounds++
	s.Progress(float64(s.rounds) / float64(s.rounds+6))
}

// fromAllStarts goes through the starts until two of them end at one exact law. Laws that were fitted without batch effects are
// starts too, after the first other. It stops there unless the effects have brought a law nearer.
func (s *search) fromAllStarts(ctx context.Context, fitted []Law) (laws []Law, err error) {
	starts, err := s.starts(ctx)
	if err != nil {
		return nil, err
	}
	for i, start := range slices.Insert(starts, 1, fitted...) {
		found, err := s.fromStart(ctx, start)
		again := err == nil && laws != nil && found[0].key() == laws[0].key()
		if err == nil {
			found, err = s.merge(ctx, slices.Concat(laws, found))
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

// plain reports whether a law has as few terms as a mechanism usually has.
func (s *search) plain(law Law) bool {
	if s.Series.Dim > tuned.PairwiseFeatures {
		return s.size(law) <= 5*s.Series.Dim
	}
	return s.size(law) <= 3*s.Series.Dim
}

func (s *search) fromStart(ctx context.Context, start Law) ([]Law, error) {
	law, err := s.begin(ctx, start)
	if err != nil {
		return nil, err
	}
	// Where an exact law exists, some start comes far nearer than this. In one or two dimensions a climb is quick, and none is given up.
	if s.ExactOnly && s.Series.Dim > 2 && law.Fit.Criterion.Misfit > tuned.HopelessMisfit {
		return nil, match.ErrNoMatch
	}
	if s.plain(law) || s.Near != nil {
		return s.climb(ctx, []Law{law}, tuned.StartRounds, 0)
	}
	// Many terms can fit exactly and still be far from any sparse law. Coarse weights let the search see that far.
	return s.climb(ctx, []Law{law}, tuned.StartRounds, tuned.CoarseMisfit, tuned.CoarseMisfit/6, 0)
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

// merge compares laws under the weights of the one that fits best, and climbs on from there.
func (s *search) merge(ctx context.Context, laws []Law) (_ []Law, err error) {
	slices.SortStableFunc(laws, byEvidence)
	if laws, err = s.rescore(ctx, laws, laws[0].Fit.Criterion); err != nil {
		return nil, err
	}
	return s.climb(ctx, laws, tuned.MergeRounds, 0)
}

// approximate is for data that no few terms explain. What a law leaves is then not noise: every further term takes a little of
// it, and nothing holds the law between the snapshots. So a linear or a quadratic law is preferred, if its misfit is only coarse.
func (s *search) approximate(ctx context.Context, laws []Law) ([]Law, error) {
	for degree := 1; degree <= 2; degree++ {
		law, err := s.begin(ctx, s.polynomial(degree))
		if err == nil && law.Fit.Criterion.Misfit <= tuned.CoarseMisfit {
			s.ceiling = degree
			return s.climb(ctx, []Law{law}, tuned.MergeRounds, 0)
		} else if match.UnlessFailed(err) != nil {
			return nil, err
		}
	}
	return laws, nil
}

// withRivals keeps the best law, and those against which the odds are under about 150 to 1 (Kass and Raftery 1995).
// One that merely adds terms to a better one is no rival, and nor is one that merely lets an input inhibit them.
func (s *search) withRivals(laws []Law) []Law {
	best, kept := laws[0], laws[:1:1]
	for _, law := range laws[1:] {
		adds := slices.ContainsFunc(kept, law.contains) || slices.ContainsFunc(kept, s.uninhibited(law).contains)
		if law.Score-best.Score < tuned.RivalMargin && !adds {
			kept = append(kept, law)
		}
	}
	return kept
}

package families

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// valueSearch looks for the best values of a family. It starts from the weak form, which is usually enough. If the law then fails its
// test, or has frequencies, of which a few snapshots can fit several, it screens many other starts on a small sample, and fits the best few in full.
type valueSearch struct {
	matcher
	template match.Fit       // has the law, and the first σ
	best     match.Fit       // among the rough fits
	final    *match.Estimate // of best, or nil if that is not made yet
	verdict  match.Verdict   // of final, if that is exact
	adequate bool            // final has passed its test
	tried    int
	// alternative is the θ of another adequate minimum, or nil.
	alternative []float64
	// withoutBatches is the estimate that a final one with batch effects has replaced, or nil.
	withoutBatches *match.Estimate
}

func (s *valueSearch) run(ctx context.Context) error {
	first, open := s.template, s.Near == nil && Free(s.Start) > 0
	if first.Theta = train.Pack(s.Start); open {
		form, err := s.weakProblem(s.family, s.Start, s.noise, tuned.SeriesParticles)
		if err != nil {
			return err
		}
		if first, err = s.byWeakForm(ctx, form, s.Start); err != nil {
			return err
		}
	}
	s.tried = 1
	if err := s.consider(ctx, first); err != nil {
		return err
	}
	if open && (!s.adequate || s.periodic()) {
		if err := s.searchFurther(ctx); err != nil {
			return err
		}
	}
	if s.best.Criterion == nil {
		return ErrNoMatch
	}
	if err := s.finish(ctx); err != nil || s.batches != match.BatchesPossible {
		return err
	}
	return s.tryBatches(ctx, first)
}

// tryBatches fits again with batch effects, unless the final law is exact and shows no sign of them. It keeps the better result.
func (s *valueSearch) tryBatches(ctx context.Context, first match.Fit) error {
	if s.final.Criterion.Exact() {
		if suggests, err := s.final.SuggestsBatches(ctx, s.design); !suggests {
			return match.UnlessFailed(err)
		}
	}
	other := valueSearch{matcher: s.matcher, template: s.template, tried: s.tried}
	other.series = s.series.WithBatches(s.design)
	// Without the effects, the values and σ have had to make up for them. Where the effects bring the law near, it also starts without those.
	best, anew := s.best, s.template
	best.Noise, anew.Theta = first.Noise, best.Theta
	err := other.consider(ctx, best)
	farthest := tuned.StartMisfit
	if s.ExactOnly {
		farthest = tuned.HopelessMisfit
	}
	for _, start := range slices.CompactFunc([]match.Fit{anew, first}, func(a, b match.Fit) bool { return slices.Equal(a.Theta, b.Theta) && slices.Equal(a.Sigma, b.Sigma) }) {
		// A fit that ends no nearer than without the effects may be caught in the same poor minimum, and says nothing of what they can do.
		stuck := other.best.Criterion == nil || (!s.ExactOnly && other.best.Criterion.Misfit >= s.best.Criterion.Misfit)
		if err == nil && (stuck || other.best.Criterion.Misfit < farthest) && !other.adequate {
			err = other.consider(ctx, start)
		}
	}
	if err == nil && other.adequate && s.periodic() && s.Near == nil {
		err = other.searchFurther(ctx)
	}
	if err == nil && other.best.Criterion != nil && other.best.Criterion.Misfit <= tuned.NearbyMisfit { // no other Improves
		err = other.finish(ctx)
	}
	if err != nil || other.final == nil || (s.adequate && !other.adequate) {
		return match.UnlessFailed(err)
	}
	better, err := other.final.Improves(ctx, s.final.Fit)
	if better {
		other.withoutBatches = s.final
		*s = other
	}
	return err
}

func (s *valueSearch) periodic() bool { return len(frequenciesOf(s.family, s.domain)) > 0 }

// runsAway reports whether some paths of the final law go far beyond the data. A few particles can pass such a law by chance.
func (s *valueSearch) runsAway(ctx context.Context) bool {
	run, err := s.final.Run(ctx, s.final.Criterion.Simulator)
	return err == nil && !run.Bounded()
}

// byWeakForm returns the start that the weak form makes of some parameters. If it fails, that is the parameters themselves.
func (s *valueSearch) byWeakForm(ctx context.Context, form weakProblem, params autodiff.Params) (match.Fit, error) {
	start := s.template
	found, err := form.solve(ctx, params, train.Options{})
	if match.Failed(err) {
		start.Theta = train.Pack(params)
		return start, nil
	} else if err != nil {
		return start, err
	}
	start.Theta, start.Sigma, start.Guess = train.Pack(revived(found.Params, s.Start)), slices.Clone(start.Sigma), slices.Clone(start.Guess)
	for j, variance := range found.variances { // a σ that starts too small has no slope to climb by
		if !start.Given && variance > 0 {
			start.Sigma[j] = max(math.Sqrt(variance), start.Sigma[j]/2)
			start.Guess[j] = max(start.Guess[j], start.Sigma[j]/tuned.SigmaGuessDivisor) // a fast variable needs far more than its width suggests
		}
	}
	return start, nil
}

// consider fits from a start, and keeps the result if it is the best so far. An exact one is finished and tested.
func (s *valueSearch) consider(ctx context.Context, start match.Fit) error {
	fit, err := start.Settle(ctx, s.series.NewSimulator(tuned.RoughPaths))
	if match.Failed(err) {
		return nil
	} else if err != nil {
		return err
	}
	if s.best.Criterion != nil {
		// At one misfit, the two are compared under the same weights.
		earlier, err := s.best.Run(ctx, fit.Criterion.Simulator)
		if err != nil || cmp.Or(cmp.Compare(s.best.Criterion.Misfit, fit.Criterion.Misfit),
			cmp.Compare(fit.Criterion.ChiSquared(earlier), fit.ChiSquared+1)) < 0 {
			return err
		}
	}
	if s.best, s.final = fit, nil; !fit.Criterion.Exact() {
		return nil
	}
	return s.finish(ctx)
}

// finish makes the final estimate and tests it, unless that has been done.
func (s *valueSearch) finish(ctx context.Context) error {
	if s.final != nil {
		return nil
	}
	estimate, err := s.best.Finish(ctx, s.mayPool())
	if s.final = &estimate; err == nil && s.Near == nil && estimate.Criterion.Exact() {
		s.verdict, err = estimate.Test(ctx)
		s.adequate = err == nil && s.verdict.Misses == nil
	}
	return err
}

// searchFurther screens other starts beside the best fit so far, all under one criterion, and considers those that end no worse.
func (s *valueSearch) searchFurther(ctx context.Context) error {
	starts, err := s.otherStarts(ctx)
	if err != nil {
		return err
	}
	if s.tried += len(starts); s.best.Criterion != nil {
		starts = slices.Insert(starts, 0, s.best)
	}
	sample := match.NewSample(s.data, s.domain.Spread, s.links, tuned.ScreenParticles, s.Seed)
	criterion, err := sample.Transport(ctx)
	if err != nil {
		return err
	}
	screened, done := make([]match.Fit, len(starts)), progressOf(s.Progress, len(starts))
	err = parallel.For(ctx, len(starts), func(i int) (err error) {
		defer done()
		start := starts[i]
		start.Noise, start.Sigma = match.Noise{Guess: s.noise.Guess, Given: true}, s.noise.Guess
		if screened[i], err = start.Screen(ctx, *criterion); match.Failed(err) || (err == nil && i > 0 && s.isAlias(screened[i])) {
			screened[i].ChiSquared, err = math.Inf(1), nil
		}
		return err
	})
	bar := math.Inf(1)
	if s.best.Criterion != nil {
		bar = screened[0].ChiSquared
	}
	slices.SortStableFunc(screened, func(a, b match.Fit) int { return cmp.Compare(a.ChiSquared, b.ChiSquared) })
	// Starts that end at one χ² have found one minimum. Two frequencies may both fit within sampling noise, so those go by their values too.
	same := func(a, b float64) bool { return math.Abs(a-b) < 1+tuned.SameMinimum*min(a, b) }
	screened = slices.CompactFunc(screened, func(a, b match.Fit) bool {
		return same(a.ChiSquared, b.ChiSquared) && (!s.periodic() || sameStart(a, b))
	})
	for _, fit := range screened[:min(len(screened), tuned.ScreenFinalists)] {
		start := s.template
		start.Theta = train.Pack(revived(unpacked(s.Start, fit.Theta), s.Start))
		switch {
		case err != nil || s.alternative != nil:
		case s.adequate && fit.ChiSquared < min(bar, screened[0].ChiSquared)+match.Significant(len(fit.Theta)):
			err = s.contest(ctx, start)
		case s.adequate:
		case same(fit.ChiSquared, bar): // the screen may have moved the best fit out of a poor minimum
			if s.best.Criterion != nil && !sameStart(start, s.best) {
				err = s.consider(ctx, start)
			}
		case fit.ChiSquared < bar:
			err = s.consider(ctx, start)
		}
	}
	return err
}

func sameStart(a, b match.Fit) bool {
	return floats.Distance(a.Theta, b.Theta, math.Inf(1)) < tuned.SameStart
}

// contest fits from a start beside an adequate fit. If that gives another adequate minimum, the one with the lower χ² is kept, and the other
// is its alternative unless it is significantly worse.
func (s *valueSearch) contest(ctx context.Context, start match.Fit) error {
	if sameStart(start, s.final.Fit) {
		return nil
	}
	other := valueSearch{matcher: s.matcher}
	if err := other.consider(ctx, start); err != nil || !other.adequate {
		return match.UnlessFailed(err)
	}
	significant := match.Significant(len(start.Theta))
	own := Matched{Params: unpacked(s.Start, s.final.Theta), Precision: s.final.Precision()}
	if math.Pow(own.Distance(unpacked(s.Start, other.final.Theta)), 2) < significant {
		return nil
	}
	excess := other.verdict.ChiSquared - s.verdict.ChiSquared
	if excess < 0 {
		s.best, s.final, s.verdict, other.final = other.best, other.final, other.verdict, s.final
	}
	if math.Abs(excess) < significant {
		s.alternative = other.final.Theta
	}
	return nil
}

// progressOf returns a function that reports one more of so many jobs as done, from any goroutine.
func progressOf(report func(share float64), jobs int) func() {
	var mutex sync.Mutex
	done := 0
	return func() {
		mutex.Lock()
		defer mutex.Unlock()
		done++
		report(float64(done) / float64(jobs+1))
	}
}

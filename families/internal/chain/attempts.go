package chain

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// attempt is a fit of some unknowns.
type attempt struct {
	match.Fit
	unknowns
	possible possibleError // set if an error was estimated, and then dropped
}

func (a attempt) values() Values { return a.unpack(a.Theta) }
func (a attempt) exact() bool    { return a.Criterion != nil && a.Criterion.Exact() }

// with returns an attempt that has not been improved yet.
func (c *chain) with(u unknowns, v Values, deviation float64) attempt {
	return attempt{Fit: match.Fit{Law: u.law(c.Process, deviation), Noise: match.Noise{Given: true}, Theta: u.pack(v)}, unknowns: u}
}

// fromNear keeps the choices of the earlier match, and needs only its last steps.
func (c *chain) fromNear(ctx context.Context) (attempt, error) {
	u, v, near := c.free, c.free.guess.clone(), c.Near
	v.Params = c.Params
	if len(near.Sigma) != len(v.Sigma) || len(near.HiddenSpread) != len(v.HiddenSpread) || (u.errors && len(near.Errors) != len(v.Errors)) {
		return attempt{}, nil
	}
	for _, j := range slices.Concat(u.sigmas, u.hiddenSigmas) {
		v.Sigma[j] = near.Sigma[j]
	}
	u.pooledSigma = !c.SigmaPerFeature && !slices.ContainsFunc(u.sigmas, func(j int) bool { return v.Sigma[j] != v.Sigma[u.sigmas[0]] })
	if copy(v.HiddenSpread, near.HiddenSpread); u.errors {
		v.Errors, u.pooledErrors = near.Errors, slices.Min(near.Errors) == slices.Max(near.Errors)
	}
	if copy(v.Skews, near.Skews); len(near.Starts) == len(v.Starts) && c.Series.Resampled {
		v.Starts = near.Starts
	}
	series := c.chained
	if c.Batches == match.BatchesPresent {
		series = series.WithBatches(c.Design)
	}
	a, err := c.with(u, v, tuned.ParameterPrior).settle(ctx, series)
	if err == nil {
		a.Fit, err = a.Polish(ctx)
	}
	if match.Failed(err) {
		return attempt{}, nil
	}
	return a, err
}

func (a attempt) settle(ctx context.Context, series *match.Series) (_ attempt, err error) {
	a.Fit, err = a.Settle(ctx, series.NewSimulator(tuned.RoughPaths))
	return a, err
}

// fromScratch searches for the best start, polishes it, adds any batch effects, and drops the unknowns that the data does not need.
func (c *chain) fromScratch(ctx context.Context) (attempt, error) {
	best, err := c.bestStart(ctx)
	if err == nil {
		best, err = best.polish(ctx)
	}
	if err == nil && c.Batches != match.BatchesAbsent {
		best, err = c.tryBatches(ctx, best)
	}
	if err != nil {
		return best, err
	}
	return c.simplify(ctx, best)
}

// polish takes up to two turns. The weights of the first are those of the rough fit, and a second shows whether the law is exact after all.
func (a attempt) polish(ctx context.Context) (_ attempt, err error) {
	for turn := 0; err == nil && (turn == 0 || (turn == 1 && !a.exact())); turn++ {
		a.Fit, err = a.Polish(ctx)
	}
	return a, err
}

// tryBatches fits again with batch effects, unless the attempt is exact and shows no sign of them. It returns the better result.
func (c *chain) tryBatches(ctx context.Context, without attempt) (attempt, error) {
	present := c.Batches == match.BatchesPresent
	if without.exact() && !present {
		if suggests, err := without.SuggestsBatches(ctx, c.Design); !suggests {
			return without, match.UnlessFailed(err)
		}
	}
	// Without the effects, the noise and the start have had to make up for them.
	v := c.free.guess.clone()
	v.Params = without.values().Params
	with, err := c.with(c.free, v, tuned.ParameterPrior).settle(ctx, c.chained.WithBatches(c.Design))
	if err == nil {
		with, err = with.polish(ctx)
	}
	better := present && err == nil
	if err == nil && !present {
		better, err = with.Improves(ctx, without.Fit)
	}
	if better {
		return with, nil
	}
	return without, match.UnlessFailed(err)
}

// bestStart tries one after another, until one is exact or two have ended at the same law.
func (c *chain) bestStart(ctx context.Context) (best attempt, err error) {
	// Without hidden variables the parameters come from a match between neighbours, and all snapshots can be fitted at once.
	informed, most, rng := len(c.free.guess.HiddenSpread) == 0 && !c.Observation.Derives(), 2, rand.New(rand.NewPCG(c.Seed, 1))
	if !informed {
		most = tuned.HiddenStarts
	}
	for i, done := 0, false; i < c.LeastStarts || (i < most+len(c.Others) && !done); i++ {
		c.Progress(float64(i) / float64(i+2))
		v := c.free.guess.clone()
		v.Params = c.start(i, informed, rng)
		if !informed || i > 0 {
			v, err = c.extend(ctx, v)
		}
		var a attempt
		if err == nil {
			a, err = c.with(c.free, v, tuned.ParameterPrior).settle(ctx, c.chained)
		}
		if match.Failed(err) {
			err = nil
			continue
		} else if err != nil {
			return best, err
		}
		again := best.Criterion != nil && a.Criterion.Misfit == best.Criterion.Misfit && math.Abs(a.ChiSquared-best.ChiSquared) < 2
		if best.Criterion == nil || a.Criterion.Misfit < best.Criterion.Misfit ||
			(a.Criterion.Misfit == best.Criterion.Misfit && a.ChiSquared < best.ChiSquared) {
			best = a
		}
		done = best.exact() || (again && i >= len(c.Others))
	}
	if best.Criterion == nil {
		return best, match.ErrNoMatch
	}
	return best, nil
}

// start returns the parameters of an attempt: the given ones, the others, and then random ones. Informed parameters get a second attempt first.
func (c *chain) start(attempt int, informed bool, rng *rand.Rand) autodiff.Params {
	if attempt > 0 && attempt <= len(c.Others) {
		return c.Others[attempt-1].Clone()
	}
	params, theta, later := c.Params.Clone(), train.Pack(c.Params), attempt-len(c.Others)
	for k := 0; k < len(theta) && (later > 1 || (later == 1 && !informed)); k++ {
		theta[k] += tuned.StartJitter * rng.NormFloat64()
	}
	train.Unpack(params, theta)
	return params
}

// extend fits the first three snapshots, and then more and more. Over a short time even a poor law stays near them, whereas over
// a long one an oscillation is whole turns off. Meanwhile a narrow prior holds what those few snapshots leave open.
func (c *chain) extend(ctx context.Context, v Values) (Values, error) {
	u := c.free
	u.guess.Params = v.Params
	a := c.with(u, v, tuned.NarrowPrior)
	for count := 3; ; count += max(1, count/3) {
		early, more := c.chained.Until(count)
		if !more {
			return a.values(), nil
		}
		criterion, err := a.Reweigh(ctx, early.NewSimulator(tuned.RoughPaths/2), 0)
		if err == nil {
			a.Fit, err = a.Improve(ctx, criterion, tuned.ExtendSteps, math.Inf(1))
		}
		if err != nil {
			return v, err
		}
	}
}

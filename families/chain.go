package families

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// chain is the match of a law whose paths run from the first snapshot through all others.
type chain struct {
	matcher
	compiled
	chained *match.Series
	free    unknowns // before any are pooled
}

// attempt is a fit of some unknowns.
type attempt struct {
	match.Fit
	unknowns
	possible possibleError // set if an error was estimated, and then dropped
}

func (a attempt) values() values { return a.unpack(a.Theta) }
func (a attempt) exact() bool    { return a.Criterion != nil && a.Criterion.Exact() }

// with returns an attempt that has not been improved yet.
func (c *chain) with(u unknowns, v values, deviation float64) attempt {
	return attempt{Fit: match.Fit{Law: u.law(c.process, deviation), Noise: match.Noise{Given: true}, Theta: u.pack(v)}, unknowns: u}
}

// fromStart fits the family from the given parameters, and from others until one is exact.
func (m matcher) fromStart(ctx context.Context, params autodiff.Params) (*Matched, error) {
	c, err := m.newChain(ctx, params)
	if err != nil {
		return nil, err
	}
	var best attempt
	if m.Near != nil && m.Near.Latent != nil {
		best, err = c.fromNear(ctx, params)
	}
	if best.Criterion == nil || (!best.exact() && !m.series.Resampled) {
		best, err = c.fromScratch(ctx, params)
	}
	if err != nil {
		return nil, err
	}
	return c.conclude(ctx, best)
}

// fromNear keeps the choices of the earlier match, and needs only its last steps.
func (c *chain) fromNear(ctx context.Context, params autodiff.Params) (attempt, error) {
	u, v, near := c.free, c.free.guess.clone(), c.Near
	v.params = params
	if len(near.Sigma) != len(v.sigma) || len(near.Latent.HiddenSpread) != len(v.spread) || (u.errors && len(near.ObservationNoise) != len(v.errors)) {
		return attempt{}, nil
	}
	for _, j := range slices.Concat(u.sigmas, u.hiddenSigmas) {
		v.sigma[j] = near.Sigma[j]
	}
	u.pooledSigma = !c.SigmaPerFeature && !slices.ContainsFunc(u.sigmas, func(j int) bool { return v.sigma[j] != v.sigma[u.sigmas[0]] })
	if copy(v.spread, near.Latent.HiddenSpread); u.errors {
		v.errors, u.pooledErrors = near.ObservationNoise, slices.Min(near.ObservationNoise) == slices.Max(near.ObservationNoise)
	}
	if len(near.Latent.Starts) == len(v.starts) && c.series.Resampled {
		v.starts = near.Latent.Starts
	}
	a, err := c.with(u, v, parameterDeviation).settle(ctx, c.chained)
	if err == nil {
		a.Fit, err = a.Polish(ctx)
	}
	if match.Failed(err) {
		return attempt{}, nil
	}
	return a, err
}

func (a attempt) settle(ctx context.Context, series *match.Series) (_ attempt, err error) {
	a.Fit, err = a.Settle(ctx, series.NewSimulator(match.RoughPaths))
	return a, err
}

func (c *chain) fromScratch(ctx context.Context, params autodiff.Params) (attempt, error) {
	best, err := c.bestStart(ctx, params)
	if err != nil {
		return best, err
	}
	// The weights of the first turn are those of the rough fit, and a second shows whether the law is exact after all.
	for turn := 0; turn == 0 || (turn == 1 && !best.exact()); turn++ {
		if best.Fit, err = best.Polish(ctx); err != nil {
			return best, err
		}
	}
	return c.simplify(ctx, best)
}

// bestStart tries one after another, until one is exact or two have ended at the same law.
func (c *chain) bestStart(ctx context.Context, params autodiff.Params) (best attempt, err error) {
	const mostHidden, scatter = 8, 0.7
	// Without hidden variables the parameters come from a match between neighbours, and all snapshots can be fitted at once.
	informed, most, rng := len(c.free.guess.spread) == 0, 2, rand.New(rand.NewPCG(c.Seed, 1))
	if !informed {
		most = mostHidden
	}
	for i, done := 0, false; i < c.Starts || (i < most && !done); i++ {
		c.Progress(float64(i) / float64(i+2))
		v := c.free.guess.clone()
		theta := train.Pack(params)
		for k := 0; k < len(theta) && (i > 1 || (i == 1 && !informed)); k++ {
			theta[k] += scatter * rng.NormFloat64()
		}
		v.params = unpacked(params, theta)
		if !informed || i > 0 {
			v, err = c.extend(ctx, v)
		}
		var a attempt
		if err == nil {
			a, err = c.with(c.free, v, parameterDeviation).settle(ctx, c.chained)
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
		done = best.exact() || again
	}
	if best.Criterion == nil {
		return best, ErrNoMatch
	}
	return best, nil
}

// extend fits the first three snapshots, and then more and more. Over a short time even a poor law stays near them, whereas over
// a long one an oscillation is whole turns off. Meanwhile a narrow prior holds what those few snapshots leave open.
func (c *chain) extend(ctx context.Context, v values) (values, error) {
	const steps, narrow = 5, 1
	u := c.free
	u.guess.params = v.params
	a := c.with(u, v, narrow)
	for count := 3; ; count += max(1, count/3) {
		early, more := c.chained.Until(count)
		if !more {
			return a.values(), nil
		}
		criterion, err := a.Reweigh(ctx, early.NewSimulator(match.RoughPaths/2), 0)
		if err == nil {
			a.Fit, err = a.Improve(ctx, criterion, steps, math.Inf(1))
		}
		if err != nil {
			return v, err
		}
	}
}

// conclude checks the best fit, and describes the tempered one.
func (c *chain) conclude(ctx context.Context, best attempt) (*Matched, error) {
	run, err := best.RunToTest(ctx)
	if err != nil {
		return nil, err
	}
	check, err := checkRun(ctx, run, c.domain, best.Free())
	if err != nil {
		return nil, err
	}
	a, err := c.temper(ctx, best)
	if err != nil {
		return nil, err
	}
	v, result := a.values(), describe(a.Fit)
	result.Params, result.ObservationNoise, result.PossibleError = v.params, v.errors, best.possible.sizes
	result.Latent = &Latent{Starts: v.starts, HiddenSpread: v.spread, Check: check}
	if c.compiled.noise != nil {
		result.Latent.NonNegative = c.compiled.noise.NonNegative
	}
	if run, err = a.Run(ctx, a.Criterion.Simulator); err != nil {
		return nil, err
	}
	if result.Sigma, err = typicalNoise(run, c.domain.Start+c.domain.Span/2); err != nil {
		return nil, err
	}
	if !vec.Finite(result.Sigma) {
		return nil, ErrNoMatch
	}
	if result.Precision, err = a.marginalPrecision(ctx); err != nil {
		return nil, err
	}
	if covariance := result.Covariance(c.family, c.domain.Features); covariance != nil && best.possible.shifts != nil {
		result.PossibleBias = covariance.greatestChange(best.possible.shifts)
	}
	return result, nil
}

// typicalNoise returns the σ of each variable or, for one with a noise of its own, the root mean square of that over the snapshots.
func typicalNoise(run *match.Run, time float64) ([]float64, error) {
	sigma := slices.Clone(run.Sigma)
	if run.Diffusion == nil {
		return sigma, nil
	}
	states, dim := slices.Concat(run.States()...), len(sigma)
	noise, n := make([]float64, len(states)), len(states)/dim
	err := run.Diffusion.At(noise, run.Sigma, states, slices.Repeat([]float64{time}, n))
	noise = vec.Transposed(noise, dim)
	for _, j := range run.Diffusion.Noisy {
		sigma[j] = math.Sqrt(vec.Dot(noise[j*n:][:n], noise[j*n:]) / float64(n))
	}
	return sigma, err
}

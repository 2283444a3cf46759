package chain

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Problem is a law to be matched, and the snapshots to which it is matched.
type Problem struct {
	Graphs
	// Params is where the fit starts, and Prior is the centre of the parameters' prior.
	Params, Prior autodiff.Params
	// Others are starts that are all tried, before any random ones, unless a fit is exact.
	Others []autodiff.Params
	// Varies says for each hidden variable whether its first value differs between particles.
	Varies []bool

	Data    *datasets.Data
	Series  *match.Series // of that data
	Design  *batch.Design // of that data
	Batches match.Batches
	Mean    []float64 // of each feature over all snapshots
	// FirstTime is that of the earliest snapshot. A noise that depends on time is summarised at MiddleTime.
	FirstTime, MiddleTime float64

	Noise           match.Noise // what is known of the features' σ
	SigmaPerFeature bool        // the features are not to share one σ
	Errors          []float64   // the standard deviation of each feature's measurement error, if it is known
	EstimateErrors  bool

	Near        *Values // if not nil, the result for like data, which is tried first; its Params are not read
	LeastStarts int
	Seed        uint64
	Progress    func(share float64)
}

// Result is a matched law. For a variable with a noise of its own, its Sigma is a typical size of that noise, and likewise
// for Errors.
type Result struct {
	Values
	Fit match.Fit
	// ToTest is a run of the best fit under the wide priors, for the goodness-of-fit test.
	ToTest *match.Run
	// NonNegative lists the variables that stop at zero; see Amounts.
	NonNegative []int
	// Precision is the inverse of the marginal covariance of the packed parameters.
	Precision []float64
	// SigmaErrors has the standard error of the logarithm of each variable's σ, or zero if that is not fitted.
	SigmaErrors []float64
	// PossibleErrors is set if errors were estimated and found not significant: about the largest that fit as well as none.
	// PossibleShifts is how far errors of that size would move each packed parameter.
	PossibleErrors, PossibleShifts []float64
}

// chain is a problem with the guesses that all its attempts share.
type chain struct {
	Problem
	chained *match.Series // the Series, with paths that run from its first snapshot
	free    unknowns      // before any are pooled
}

// Fit matches the law from its given parameters, and from others until one fit is exact. It returns match.ErrNoMatch if none can
// be simulated.
func Fit(ctx context.Context, p Problem) (*Result, error) {
	c, err := newChain(ctx, p)
	if err != nil {
		return nil, err
	}
	var best attempt
	if p.Near != nil {
		best, err = c.fromNear(ctx)
	}
	if best.Criterion == nil || (!best.exact() && !p.Series.Resampled) {
		best, err = c.fromScratch(ctx)
	}
	if err == nil {
		best.Fit, err = best.WithCurrentEffects(ctx)
	}
	if err != nil {
		return nil, err
	}
	return c.conclude(ctx, best)
}

// conclude keeps a run of the best fit for the test, and describes the tempered fit.
func (c *chain) conclude(ctx context.Context, best attempt) (*Result, error) {
	toTest, err := best.RunToTest(ctx)
	if err != nil {
		return nil, err
	}
	a, err := c.temper(ctx, best)
	if err != nil {
		return nil, err
	}
	result := &Result{Values: a.values(), Fit: a.Fit, ToTest: toTest, PossibleErrors: best.possible.sizes, PossibleShifts: best.possible.shifts}
	if c.Diffusion != nil {
		result.NonNegative = c.Diffusion.NonNegative
	}
	run, err := a.Run(ctx, a.Criterion.Simulator)
	if err != nil {
		return nil, err
	}
	if result.Sigma, err = typicalNoise(run, c.MiddleTime); err != nil {
		return nil, err
	}
	if result.Errors, err = run.TypicalErrors(); err != nil {
		return nil, err
	}
	if !vec.Finite(result.Sigma) || !vec.Finite(result.Errors) {
		return nil, match.ErrNoMatch
	}
	result.Precision, result.SigmaErrors, err = c.uncertainty(ctx, a)
	return result, err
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

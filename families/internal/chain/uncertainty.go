package chain

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// uncertainty returns the precision of the law's parameters, when all other unknowns may move with them, and the standard error of the
// logarithm of each σ that is fitted. The priors are widened until they hardly count, so that what only they hold shows as undetermined.
func (c *chain) uncertainty(ctx context.Context, a attempt) (precision, sigmaErrors []float64, err error) {
	const wider = 10
	wide := a.Fit
	wide.Deviation = slices.Clone(a.Deviation)
	vec.Affine(wide.Deviation, wide.Deviation, wider, 0)
	whole, err := wide.Precision(ctx)
	if err == nil && a.exact() && !c.Series.Resampled && (c.Observation.Derives() || c.Observation.Errs()) { // it has several sources of spread
		err = a.profile(ctx, whole)
	}
	if err != nil {
		return nil, nil, err
	}
	n, free := len(a.Theta), a.parameters()
	covariance := match.Inverse(whole, n)
	if covariance == nil {
		return nil, nil, match.ErrNoMatch
	}
	own := make([]float64, free*free)
	vec.Copy(free, free, vec.Rows(own, free), vec.Rows(covariance, n))
	if precision = match.Inverse(own, free); precision == nil {
		return nil, nil, match.ErrNoMatch
	}
	sigmaErrors = make([]float64, len(a.guess.Sigma))
	for i, one := range a.list() {
		for k := 0; k < len(one.at) && one.isSigma; k++ {
			sigmaErrors[one.at[k]] = math.Sqrt(covariance[(free+i)*(n+1)])
		}
	}
	return precision, sigmaErrors, nil
}

// possibleError is about the greatest error that fits as well as none, and how far it would move each packed parameter.
type possibleError struct{ sizes, shifts []float64 }

// greatestErrors adds two standard errors to the squares of the fitted sizes of error. None ends above its ceiling.
func (a attempt) greatestErrors(ctx context.Context, ceilings []float64) (possibleError, error) {
	const noPrior = 1e4
	free, others, n := a.parameters(), a.list(), len(a.Theta)
	// The slopes of a small error are mostly the noise of the simulation, so they are taken at a larger one.
	sizes, larger := a.values().Errors, a.values()
	for j, ceiling := range ceilings {
		larger.Errors[j] = max(sizes[j], ceiling/2)
	}
	a.Theta, a.Deviation = a.pack(larger), slices.Clone(a.Deviation)
	for i, one := range others {
		if one.isError {
			a.Deviation[free+i] = noPrior
		}
	}
	whole, err := a.MeanPrecision(ctx)
	if err != nil {
		return possibleError{sizes: ceilings}, err
	}
	covariance, at, shifts := match.Inverse(whole, n), a.values().Errors, make([]float64, free)
	if covariance == nil {
		return possibleError{sizes: ceilings}, nil
	}
	for i, one := range others {
		if !one.isError {
			continue
		}
		// θ has the logarithm of a size, so a step in it adds twice that share to the square.
		row, variance := covariance[(free+i)*n:], covariance[(free+i)*(n+1)]
		for _, j := range one.at {
			sizes[j] = min(math.Sqrt(sizes[j]*sizes[j]+4*at[j]*at[j]*math.Sqrt(variance)), ceilings[j])
			step := sizes[j] * sizes[j] / (2 * at[j] * at[j]) / float64(len(one.at))
			vec.AddScaled(shifts, shifts, step/variance, row[:free])
		}
	}
	return possibleError{sizes, shifts}, nil
}

package chain

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/tuned"
)

// simplify gives the features one σ and one size of error, and then no error, unless the data clearly asks for more.
func (c *chain) simplify(ctx context.Context, best attempt) (attempt, error) {
	dim := c.Series.Dim
	for _, step := range []struct {
		applies bool
		change  func(*unknowns)
	}{
		{best.errors && dim-len(c.erring()) > 1, func(u *unknowns) { u.pooledErrors = true }},
		{len(best.sigmas) > 1 && !c.SigmaPerFeature, func(u *unknowns) { u.pooledSigma = true }},
		{best.errors, func(u *unknowns) { u.errors, u.guess.Errors = false, nil }},
	} {
		if !step.applies {
			continue
		}
		u, v := best.unknowns, best.values()
		step.change(&u)
		evidence, dropsErrors := match.Significant, best.errors && !u.errors
		if dropsErrors {
			evidence = c.errorEvidence
			_, v.Starts = c.Series.FromStart(c.errorsAtFirst(nil))
			for _, j := range u.sigmas { // σ has to take the error's place, and near zero it has no slope to climb by
				v.Sigma[j] = math.Hypot(v.Sigma[j], v.Errors[j]/math.Sqrt(c.Series.Gap)/tuned.SigmaGuessDivisor)
			}
		}
		simpler := c.with(u, v, tuned.ParameterPrior)
		suffices, err := simpler.rivals(ctx, best, evidence(best.Free()-simpler.Free()))
		if suffices {
			if dropsErrors {
				simpler.possible, err = best.greatestErrors(ctx, c.Series.LargestErrors())
			}
			best = simpler
		}
		if err != nil && !match.Failed(err) {
			return best, err
		}
	}
	return best, nil
}

// rivals improves the attempt, and reports whether its χ² is then within a margin of the other's.
func (a *attempt) rivals(ctx context.Context, other attempt, margin float64) (_ bool, err error) {
	// The noise of a simulation can make up so much of a difference.
	doubtful := other.ChiSquared + margin + float64(other.Criterion.Moments)
	if a.Fit, err = a.Improve(ctx, other.Criterion, tuned.RivalSteps, doubtful); err != nil || a.ChiSquared > doubtful {
		return false, err
	}
	if a.ChiSquared <= other.ChiSquared+margin {
		return true, nil
	}
	shortfall, err := a.Shortfall(ctx, other.Fit)
	return err == nil && shortfall <= margin, err
}

// errorEvidence is how far so many sizes of error must lower the χ², to be kept. They cannot be negative, so the test is one-sided.
// Its level is higher for a law that is simulated from the first snapshot anyway: there a spurious error costs little, and one that is
// left out biases the noise.
func (c *chain) errorEvidence(sizes int) float64 {
	chance := tuned.Significance
	if c.Observation != nil || c.Diffusion != nil {
		chance = tuned.LatentSignificance
	}
	return distuv.ChiSquared{K: float64(sizes)}.Quantile(1 - 2*chance)
}

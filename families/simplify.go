package families

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/families/internal/match"
)

// simplify gives the features one σ and one size of error, and then no error, unless the data clearly asks for more.
func (c *chain) simplify(ctx context.Context, best attempt) (attempt, error) {
	dim := c.series.Dim
	for _, step := range []struct {
		applies bool
		change  func(*unknowns)
	}{
		{best.errors && dim > 1, func(u *unknowns) { u.pooledErrors = true }},
		{len(best.sigmas) > 1 && !c.SigmaPerFeature, func(u *unknowns) { u.pooledSigma = true }},
		{best.errors, func(u *unknowns) { u.errors, u.guess.errors = false, nil }},
	} {
		if !step.applies {
			continue
		}
		u, v := best.unknowns, best.values()
		step.change(&u)
		evidence, dropsErrors := match.Significant, best.errors && !u.errors
		if dropsErrors {
			evidence = c.errorEvidence
			_, v.starts = c.series.FromStart(nil)
			for _, j := range u.sigmas { // σ has to take the error's place, and near zero it has no slope to climb by
				v.sigma[j] = math.Hypot(v.sigma[j], v.errors[j]/math.Sqrt(c.series.Gap)/3)
			}
		}
		simpler := c.with(u, v, parameterDeviation)
		suffices, err := simpler.rivals(ctx, best, evidence(best.Free()-simpler.Free()))
		if suffices {
			if dropsErrors {
				simpler.possible, err = best.greatestErrors(ctx, c.series.LargestErrors())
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
	const steps = 8
	// The noise of a simulation can make up so much of a difference.
	doubtful := other.ChiSquared + margin + float64(other.Criterion.Moments)
	if a.Fit, err = a.Improve(ctx, other.Criterion, steps, doubtful); err != nil || a.ChiSquared > doubtful {
		return false, err
	}
	if a.ChiSquared <= other.ChiSquared+margin {
		return true, nil
	}
	shortfall, err := a.Shortfall(ctx, other.Fit)
	return err == nil && shortfall <= margin, err
}

// errorEvidence is how far so many sizes of error must lower the χ², to be kept. They cannot be negative, so chance does so half as often
// as for free numbers: once in a hundred. For a law that is simulated from the first snapshot anyway, an error that is not there costs
// little, and one that is left out biases the noise. That takes once in ten.
func (c *chain) errorEvidence(sizes int) float64 {
	chance := 0.01
	if NeedsSimulation(c.family) {
		chance = 0.1
	}
	return distuv.ChiSquared{K: float64(sizes)}.Quantile(1 - 2*chance)
}

// temper fits again under narrower priors, where errors hide most of a width. The best fit then often has no true width at all in some
// direction, or twice too much. The priors are centred near the least width that so many particles could show, and are dropped if the data
// objects. A resample is left as it is, so that a bootstrap shows all that the data leaves open.
func (c *chain) temper(ctx context.Context, best attempt) (attempt, error) {
	const steps, mostShare, objection = 8, 0.75, 10 // the error's share of a variance, and a rise in the χ²
	u, v, dim := best.unknowns, best.values(), c.series.Dim
	if v.errors == nil || c.series.Resampled {
		return best, nil
	}
	precision := math.Sqrt(2 * float64(c.series.Snapshots) / float64(c.series.Particles)) // of a snapshot's variance, as a share of it
	u.guess, u.narrowStart = u.guess.clone(), make([]float64, len(u.widths))
	for i, width := range u.widths {
		condition, j := i/dim, i%dim
		if variance := v.errors[j] * v.errors[j]; width > 0 && variance > mostShare*width*width {
			row := u.guess.starts[condition].Factor[j*dim:][:dim]
			clear(row)
			row[j] = math.Sqrt((max(width*width-variance, 0) + precision*variance) / 2)
			u.narrowStart[i] = row[j] / 3
			copy(v.starts[condition].Factor[j*dim:], row)
		}
	}
	whole, left := c.series.GuessSigma(), c.series.GuessSigmaWithout(v.errors)
	if len(u.sigmas) > 0 && !slices.ContainsFunc(u.sigmas, func(j int) bool { return left[j]*left[j] > (1-mostShare)*whole[j]*whole[j] }) {
		for _, j := range u.sigmas {
			u.guess.sigma[j] = left[j]
		}
		u.narrowSigma = math.Ln2
	}
	if slices.Max(u.narrowStart) == 0 && u.narrowSigma == 0 {
		return best, nil
	}
	fit, err := c.with(u, v, parameterDeviation).Improve(ctx, best.Criterion, steps, math.Inf(1))
	if err == nil && fit.ChiSquared < best.ChiSquared+objection {
		return attempt{Fit: fit, unknowns: u}, nil
	}
	return best, ctx.Err()
}

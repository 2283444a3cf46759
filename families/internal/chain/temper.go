package chain

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/tuned"
)

// temper fits again under narrower priors, where errors hide most of a width. The best fit then often has no true width at all in some
// direction, or twice too much. The priors are centred near the least width that so many particles could show, and are dropped if the data
// objects. A resample is left as it is, so that a bootstrap shows all that the data leaves open.
func (c *chain) temper(ctx context.Context, best attempt) (attempt, error) {
	u, v, dim := best.unknowns, best.values(), c.Series.Dim
	if v.Errors == nil || c.Series.Resampled {
		return best, nil
	}
	precision := math.Sqrt(2 * float64(c.Series.Snapshots) / float64(c.Series.Particles)) // of a snapshot's variance, as a share of it
	u.guess, u.narrowStart = u.guess.clone(), make([]float64, len(u.widths))
	for i, width := range u.widths {
		condition, j := i/dim, i%dim
		if variance := v.Errors[j] * v.Errors[j]; width > 0 && variance > tuned.DominantError*width*width {
			row := u.guess.Starts[condition].Factor[j*dim:][:dim]
			clear(row)
			row[j] = math.Sqrt((max(width*width-variance, 0) + precision*variance) / 2)
			u.narrowStart[i] = row[j] / 3
			copy(v.Starts[condition].Factor[j*dim:], row)
		}
	}
	whole, left := c.Series.GuessSigma(), c.Series.GuessSigmaWithout(v.Errors)
	visible := func(j int) bool { return left[j]*left[j] > (1-tuned.DominantError)*whole[j]*whole[j] }
	if len(u.sigmas) > 0 && !slices.ContainsFunc(u.sigmas, visible) {
		for _, j := range u.sigmas {
			u.guess.Sigma[j] = left[j]
		}
		u.narrowSigma = math.Ln2
	}
	if slices.Max(u.narrowStart) == 0 && u.narrowSigma == 0 {
		return best, nil
	}
	fit, err := c.with(u, v, tuned.ParameterPrior).Improve(ctx, best.Criterion, tuned.RivalSteps, math.Inf(1))
	if err == nil && fit.ChiSquared < best.ChiSquared+tuned.NarrowingCost {
		return attempt{Fit: fit, unknowns: u}, nil
	}
	return best, ctx.Err()
}

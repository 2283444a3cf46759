package chain

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// profile loosens the precision of all unknowns, in place, where the χ² is flatter than its curvature at the fit says. Sources of spread add
// up in their squares, so one that has been fitted to about zero has no slope, and the others seem to be determined without it.
//
// Each unknown that the curvature leaves open is therefore held at a usual size, and the others are fitted again. If that fits about as well,
// the precision is lowered along the step to it, until the step is no more unlikely than the χ² has shown.
func (a attempt) profile(ctx context.Context, precision []float64) error {
	const level = 0.9 // of the intervals that are to hold such a fit
	n, chiSquared := len(a.Theta), distuv.ChiSquared{K: 1}
	covariance, others := match.Inverse(precision, n), a.list()
	for k, probes := 0, 0; k < n && covariance != nil && probes < tuned.ProfiledUnknowns; k++ {
		isScale := k < a.parameters() || others[k-a.parameters()].unit == 0
		if !isScale || tuned.StandardErrors*math.Sqrt(covariance[k*(n+1)]) < 1 {
			continue
		}
		probes++
		for _, above := range []float64{0.5, 0, -0.5} { // the guess, in packed units
			other, err := a.heldAt(ctx, k, a.Centre[k]+above)
			if err = match.UnlessFailed(err); err != nil {
				return err
			}
			if rise := other.ChiSquared - a.ChiSquared; other.Criterion != nil && rise < chiSquared.Quantile(1-tuned.Significance) {
				step := make([]float64, n)
				vec.Sub.Apply(step, other.Theta, a.Theta)
				loosen(precision, step, max(rise, chiSquared.Quantile(level)))
				break
			}
		}
	}
	return nil
}

// heldAt returns the best fit in which one unknown has the given packed value, or else one without a Criterion.
func (a attempt) heldAt(ctx context.Context, k int, value float64) (match.Fit, error) {
	const tight = 1e-3
	f := a.Fit
	f.Theta, f.Centre, f.Deviation, f.Criterion = slices.Clone(f.Theta), slices.Clone(f.Centre), slices.Clone(f.Deviation), nil
	f.Theta[k], f.Centre[k], f.Deviation[k] = value, value, tight
	return f.Improve(ctx, a.Criterion, tuned.RivalSteps, a.ChiSquared+float64(a.Criterion.Moments))
}

// loosen lowers a precision P along one step d alone, until dᵀPd is at most the given square.
func loosen(precision, step []float64, square float64) {
	n := len(step)
	pull := make([]float64, n)
	for i := range pull {
		pull[i] = vec.Dot(step, precision[i*n:])
	}
	now := vec.Dot(step, pull)
	for i := 0; i < n && now > square; i++ {
		vec.AddScaled(precision[i*n:][:n], precision[i*n:], -(1-square/now)/now*pull[i], pull)
	}
}

package match

import (
	"context"
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Criterion is a χ² by which laws can be compared: a simulator, and weights that were estimated under one law.
type Criterion struct {
	*Simulator
	// Misfit is how far that law misplaces particles beyond sampling noise, in spreads. The weights count so much as noise too.
	// They are then those of a transport distance while a law is poor, and the most efficient ones once it is right.
	Misfit    float64
	weights   weights
	allowance *allowance // nil unless the series allows for batch effects
	plausible bool       // that law leaves no more than sampling noise under the weights that it expects, too
}

// Exact reports whether the law of the weights left no more than sampling noise.
func (c *Criterion) Exact() bool { return c.Misfit == tuned.ExactMisfit }

// Occam returns what the batch effects cost. With the χ², it adds up to a deviance by which laws with other effects can be compared.
func (c *Criterion) Occam() float64 {
	if c.allowance == nil {
		return 0
	}
	return c.allowance.occam
}

// AllowsBatches reports whether the series allows for batch effects.
func (s *Series) AllowsBatches() bool { return s.batches != nil }

// HasBatches reports whether the series allows for batch effects, and any have been found.
func (s *Series) HasBatches() bool { return s.batches.any() }

// ErrNoMatch marks a law whose simulation gives nothing to compare.
var ErrNoMatch = errors.New("the law's simulated snapshots are not finite")

// weighing is a run with what its criteria are made from.
type weighing struct {
	*Run
	linear *linearised // nil unless the series allows for batch effects
}

// under returns the criterion for some covariances and the run's χ² under it, or else nil and infinity.
func (r weighing) under(covariances []covariance, misfit float64) (*Criterion, float64) {
	c := &Criterion{Simulator: r.Simulator, Misfit: misfit, weights: newWeights(covariances, misfit)}
	if c.weights == nil {
		return nil, math.Inf(1)
	} else if r.linear == nil {
		return c, c.ChiSquared(r.Run)
	}
	if c.allowance = r.linear.allow(c.weights); c.allowance == nil {
		return nil, math.Inf(1)
	}
	c.Simulator = r.with(c.allowance.next())
	white := c.Whiten(r.linear.residuals)
	return c, vec.Dot(white, white)
}

// next is criterion, anchored at the run that the new batch effects give.
func (r weighing) next(ctx context.Context, fitted int, least float64) (*Criterion, error) {
	c, err := r.criterion(ctx, fitted, least)
	if err != nil || r.linear == nil {
		return c, err
	}
	run, err := r.again(ctx, c.Simulator)
	if err == nil {
		c.Simulator = run.anchored(*c.batches)
	}
	run.release()
	return c, err
}

// criterion returns the one for a run's law, in which so many numbers were fitted. Its Misfit is not under least.
func (r weighing) criterion(ctx context.Context, fitted int, least float64) (_ *Criterion, err error) {
	if err := r.withRaw(ctx); err != nil {
		return nil, err
	}
	freedom, covariances := float64(max(r.Moments-fitted, (r.Moments+1)/2)), r.covariances()
	enough := freedom + tuned.CriticalScore*math.Sqrt(2*freedom)
	if r.Resampled {
		enough *= tuned.ResampleAllowance // twice on average, with a long tail
	}
	misfits := []float64{max(least, tuned.ExactMisfit)}
	if r.centred { // the law is near, and has its expected weights. The observed ones may still excuse a straggler.
		if c, chiSquared := r.under(covariances, misfits[0]); chiSquared <= enough {
			c, _, err = r.sharpened(ctx, c, chiSquared)
			return c, err
		}
		if covariances, err = r.expected(ctx); err != nil {
			return nil, err
		}
	}
	c, chiSquared := r.under(covariances, misfits[0])
	if !(chiSquared <= enough) {
		for misfits[len(misfits)-1] < 1e4 {
			misfits = append(misfits, misfits[len(misfits)-1]*math.Sqrt2)
		}
		c = nil
		sort.Search(len(misfits)-1, func(i int) bool { // the last one that suffices is the least
			own, value := r.under(covariances, misfits[i+1])
			if value <= enough {
				c, chiSquared = own, value
			}
			return value <= enough
		})
	}
	if c == nil {
		return nil, ErrNoMatch
	}
	c, chiSquared, err = r.sharpened(ctx, c, chiSquared)
	c.plausible = chiSquared <= enough
	return c, err
}

// sharpened gives an exact criterion with fine paths the weights that its law expects, and returns it with the run's χ².
func (r weighing) sharpened(ctx context.Context, c *Criterion, chiSquared float64) (*Criterion, float64, error) {
	if !c.Exact() || r.paths < FinePaths {
		return c, chiSquared, nil
	}
	covariances, err := r.expected(ctx)
	if sharper, own := r.under(covariances, c.Misfit); sharper != nil {
		return sharper, own, err
	}
	return c, chiSquared, err
}

// Whiten returns rows of residuals, or of their slopes, in units of their noise. A criterion without weights leaves them as they are.
func (c *Criterion) Whiten(rows []float64) []float64 {
	if c.weights == nil {
		return slices.Clone(rows)
	}
	white := c.weights.whiten(rows, c.Moments)
	if c.allowance != nil {
		c.allowance.whiten(white)
	}
	return white
}

// ChiSquared returns the sum of a run's squared residuals, in units of their noise.
func (c *Criterion) ChiSquared(r *Run) float64 {
	white := c.Whiten(r.Residuals)
	return vec.Dot(white, white)
}

// Transport returns a criterion that needs no law, for comparing starts that are all far off. Its weights are nearly those of a transport distance.
func (s *Series) Transport(ctx context.Context) (*Criterion, error) {
	run, err := s.NewSimulator(1).Carried(ctx, func(k int, points []float64) error {
		for target := s.intervals[k].target.points; len(points) > 0; {
			points = points[copy(points, target):]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	c := &Criterion{Simulator: run.Simulator, Misfit: tuned.ScreenMisfit, weights: newWeights(run.covariances(), tuned.ScreenMisfit)}
	if c.weights == nil {
		return nil, ErrNoMatch
	}
	return c, nil
}

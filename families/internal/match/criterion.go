package match

import (
	"context"
	"errors"
	"math"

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
	plausible bool // that law leaves no more than sampling noise under the weights that it expects, too
}

// Exact reports whether the law of the weights left no more than sampling noise.
func (c *Criterion) Exact() bool { return c.Misfit == tuned.ExactMisfit }

// ErrNoMatch marks a law whose simulation gives nothing to compare.
var ErrNoMatch = errors.New("the law's simulated snapshots are not finite")

// Criterion returns the one for a run's law, in which so many numbers were fitted. Its Misfit is not under least.
func (r *Run) Criterion(ctx context.Context, fitted int, least float64) (*Criterion, error) {
	r, err := r.resolve(ctx)
	if err == nil {
		err = r.withRaw(ctx)
	}
	if err != nil {
		return nil, err
	}
	freedom, covariances := float64(max(r.Moments-fitted, (r.Moments+1)/2)), r.covariances()
	c := &Criterion{Simulator: r.Simulator, Misfit: max(least, tuned.ExactMisfit)}
	enough := freedom + tuned.CriticalScore*math.Sqrt(2*freedom)
	if r.Resampled {
		enough *= tuned.ResampleAllowance // twice on average, with a long tail
	}
	if r.centred { // the law is near, and has its expected weights. The observed ones may still excuse a straggler.
		if c.weights = newWeights(covariances, c.Misfit); c.weights != nil && c.ChiSquared(r) <= enough {
			return c, c.sharpen(ctx, r)
		}
		if covariances, err = r.expected(ctx); err != nil {
			return nil, err
		}
	}
	for ; c.Misfit < 1e4; c.Misfit *= math.Sqrt2 {
		c.weights = newWeights(covariances, c.Misfit)
		if c.weights != nil && c.ChiSquared(r) <= enough {
			err := c.sharpen(ctx, r)
			c.plausible = c.ChiSquared(r) <= enough
			return c, err
		}
	}
	return nil, ErrNoMatch
}

// sharpen gives an exact criterion with fine paths the weights that its law expects.
func (c *Criterion) sharpen(ctx context.Context, r *Run) error {
	if !c.Exact() || r.paths < FinePaths {
		return nil
	}
	covariances, err := r.expected(ctx)
	if w := newWeights(covariances, c.Misfit); w != nil {
		c.weights = w
	}
	return err
}

// Whiten returns rows of residuals, or of their slopes, in units of their noise.
func (c *Criterion) Whiten(rows []float64) []float64 { return c.weights.whiten(rows, c.Moments) }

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

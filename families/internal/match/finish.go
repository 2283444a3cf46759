package match

import (
	"context"
	"math"

	"github.com/sbirr/sbirr/internal/tuned"
)

// Finish returns the final estimate near a fit between neighbours. If that is exact, it is cross-fitted to the Whole series with fine paths.
// With mayPool, the features get one σ unless the data clearly asks for one each.
func (f Fit) Finish(ctx context.Context, mayPool bool) (_ Estimate, err error) {
	if f.Criterion.Exact() {
		if f, err = f.sharpened(ctx, f.Criterion.Whole().simulator(FinePaths, f.Criterion.meshes()), mayPool); err != nil {
			return Estimate{}, err
		}
	}
	if mayPool {
		if f, err = f.Pool(ctx); err != nil {
			return Estimate{}, err
		}
	}
	estimate := f.CrossFit
	if !f.Criterion.Exact() || f.Criterion.errors != nil {
		estimate = f.Plain
	}
	e, err := estimate(ctx)
	if err == nil {
		e.Fit, err = e.WithCurrentEffects(ctx)
	}
	return e, err
}

// sharpened gives a fit the criterion of a fine simulator. Its sharper weights, or its further particles, may show that the values are still
// far off, as with a σ that has shrunk to nothing, and the fit is then improved. With least, it is improved in any case.
func (f Fit) sharpened(ctx context.Context, fine *Simulator, least bool) (Fit, error) {
	for turn := 1; ; turn++ {
		c, err := f.Reweigh(ctx, fine, 0)
		if err != nil {
			return f, err
		}
		near := c.Exact() && c.plausible
		if f.Criterion, fine = c, c.Simulator; near && !least && c.errors == nil {
			return f, nil
		}
		before := f.ChiSquared
		if f, err = f.Improve(ctx, c, tuned.SettleSteps, math.Inf(1)); err != nil || near || turn == tuned.CrossFits ||
			(turn > 1 && math.Abs(f.ChiSquared-before) < math.Sqrt(2*float64(c.Moments))) {
			return f, err
		}
	}
}

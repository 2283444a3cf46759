package projected

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
)

// blownUp is a defect, in widths of a cloud, that no law has if the snapshots resolve it.
const blownUp = 10

// Defects returns the error of the trapezoidal rule for each interval and test, under a law. It runs the law from each snapshot to the time of the next, and
// compares Simpson's rule with the trapezoidal one along the way. Both read the same particles, so the sampling error mostly cancels.
// An interval in which the law blows up has no defects.
func (t *Tests) Defects(ctx context.Context, drift *autodiff.Field, noise Noise, seed uint64) ([]float64, error) {
	defects, variances := make([]float64, len(t.intervals)*t.size()), noise.variances()
	return defects, parallel.For(ctx, len(t.intervals), func(i int) error {
		k, gap, own := t.intervals[i], t.gap(i), defects[i*t.size():][:t.size()]
		from, c := t.snapshots[k], t.clouds[k]
		field, x, rng := condition.Lacking(condition.Field(drift, from.place), from.absent), slices.Clone(from.points), rand.New(rand.NewPCG(seed, uint64(i)))
		velocities, rates := make([]float64, len(x)), make([]float64, t.size())
		for half, weight := range []float64{-1. / 3, 2. / 3, -1. / 3} {
			now := from.time + gap*float64(half)/2
			if half > 0 {
				run := sde.Run{Grid: sde.Even(now-gap/2, gap/2, 1), Noise: sde.Gaussian(rng)}
				if err := (sde.Process{Drift: field, Sigma: from.absent.Still(noise.Sigma)}).Integrate(x, sde.RungeKutta{}, run); err != nil {
					return err
				}
				c = t.newCloud(x, from.weights, false)
			}
			if err := field.Eval(velocities, x, slices.Repeat([]float64{now}, c.n)); err != nil {
				return err
			}
			c.rates(rates, velocities, from.absent.Still(variances), t.rooms[k])
			vec.AddScaled(own, own, weight*gap, rates)
		}
		if !vec.Finite(own) || max(vec.Max(own), -vec.Min(own)) > blownUp {
			clear(own)
		}
		return nil
	})
}

package match

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// covariance returns that of the values: the sandwich along the directions with a signal, and what a wider look shows along the others.
func (x *crossed) covariance(ctx context.Context) ([]float64, error) {
	_, deviation := x.prior()
	all, free := slices.Concat(x.directions, x.weak), len(deviation)
	n, relative, precision := len(x.directions)/free, slices.Clone(all), make([]float64, free*free)
	vec.Div.Apply(relative, relative, slices.Repeat(deviation, free))
	addProducts(precision, relative, relative, free, free, 1)
	if own := vec.Rows(precision, free); n > 0 {
		vec.Product(n, n, n, vec.Rows(x.jacobian, n), vec.Rows(x.jacobian, n).T(), own, own)
	}
	if n < free {
		base, err := x.Run(ctx, x.Criterion.forSlopes(4*(free-n), false))
		if err != nil {
			return nil, err
		}
		err = parallel.For(ctx, free-n, func(i int) error {
			reach, err := x.reach(ctx, base, x.weak[i*free:][:free])
			precision[(n+i)*(free+1)] += tuned.CriticalScore * tuned.CriticalScore / (reach * reach)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	inverse := Inverse(precision, free)
	if inverse == nil {
		return nil, ErrNoMatch
	}
	return multiply(vec.Transposed(all, free), multiply(inverse, all, free), free), nil
}

// reach returns how many steps along a direction, either way, change the snapshots beyond doubt and beyond what the other values can undo.
// Slopes that are mostly noise say nothing of that. If the values can move far, as the spin of a round cloud can, the direction
// is taken to hold only so far, and the reach gives a standard error of that distance.
func (x *crossed) reach(ctx context.Context, base *Run, direction []float64) (reach float64, err error) {
	far, _ := x.prior()
	vec.Sub.Apply(far, far, x.values())
	c, baseHalves, others := x.Criterion, base.halves(), multiply(x.directions, x.whole, len(direction))
	shows := func(steps float64) bool {
		values := x.values()
		vec.AddScaled(values, values, steps, direction)
		run, errOwn := x.at(values).Run(ctx, base.Simulator)
		if errOwn != nil {
			err = ctx.Err()
			return true
		}
		halves := run.halves()
		vec.Sub.Apply(halves, halves, baseHalves)
		vec.Sub.Apply(run.Residuals, run.Residuals, base.Residuals)
		change := c.Whiten(append(run.Residuals, halves...))
		removeSpans(change, others, c.Moments)
		return signal(change[:c.Moments], change[c.Moments:]) > tuned.CriticalScore*tuned.CriticalScore
	}
	limit := (tuned.FarValue + max(vec.Max(far), -vec.Min(far))) / max(vec.Max(direction), -vec.Min(direction))
	reach = tuned.CriticalScore
	for _, sign := range []float64{1, -1} {
		for reach <= limit && !shows(sign*reach) {
			reach *= 1.5
		}
	}
	if reach > limit {
		return tuned.CriticalScore * limit, err
	}
	return reach, err
}

package sb

import (
	"context"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// addMomentum adds to the velocities of the steps a share of how the drift has changed from the earlier parameters to the
// current ones: Polyak's heavy ball, on the drift. It does for a network what the extrapolator does for other families. The
// weights themselves cannot be extrapolated, because training also moves them in ways that leave the drift as it is.
func (l law) addMomentum(ctx context.Context, steps families.Steps, current, earlier autodiff.Params) error {
	const momentum, chunk = 0.5, 4096
	dim := l.domain.Dim()
	for i, params := range []autodiff.Params{current, earlier} {
		field, err := l.field.With(params)
		if err != nil {
			return err
		}
		err = parallel.Chunks(ctx, len(steps.Times), chunk, func(lo, hi int) error {
			drift, velocities := make([]float64, (hi-lo)*dim), steps.Velocities[lo*dim:hi*dim]
			err := steps.Drift(drift, field, lo, hi)
			vec.AddScaled(velocities, velocities, momentum*float64(1-2*i), drift)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

package markov

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
)

var _ sb.FieldBridge = (*bridge)(nil)

// Field implements sb.FieldBridge.
func (b *bridge) Field(ctx context.Context, q sb.Quantity, points *mat.Dense, t float64) (*mat.Dense, error) {
	if err := b.Forward.problem.CheckPoints(points, t); err != nil {
		return nil, err
	}
	n, dim := points.Dims()
	x, values := cloud.Flat(points), make([]float64, n*dim)
	var err error
	switch q {
	case sb.ForwardDrift:
		err = b.Forward.addAt(values, 1, x, t)
	case sb.BackwardDrift:
		err = b.Backward.addAt(values, 1, x, t)
	case sb.FlowVelocity:
		if err = b.Forward.addAt(values, 0.5, x, t); err == nil {
			err = b.Backward.addAt(values, -0.5, x, t)
		}
	case sb.Score:
		err = b.score.at(ctx, b, values, x, t)
	default:
		err = sb.ErrNoField
	}
	if err != nil {
		return nil, err
	}
	return mat.NewDense(n, dim, values), ctx.Err()
}

// between returns the two nearest of count evenly spaced places, for a position in units of their spacing, and the share of the second.
func between(position float64, count int) (first, second int, share float64) {
	position = max(0, min(position, float64(count-1)))
	first = int(position)
	return first, min(first+1, count-1), position - float64(first)
}

// addAt adds a multiple of the whole drift at time t to dst. Each step's drift belongs to the time at which the step sets out.
func (d *drift) addAt(dst []float64, factor float64, x []float64, t float64) error {
	position := (t - d.problem.From.Time) / d.gridStep()
	if d.backward {
		position--
	}
	first, second, share := between(position, d.problem.Steps)
	if err := d.addStep(dst, factor*(1-share), x, first); err != nil {
		return err
	}
	return d.addStep(dst, factor*share, x, second)
}

// addStep adds a multiple of the whole drift of step k of the grid to dst.
func (d *drift) addStep(dst []float64, factor float64, x []float64, k int) error {
	sigma, h := d.problem.Reference.Sigma, d.gridStep()
	n := len(x) / len(sigma)
	c := newController(d, n)
	control, err := c.at(x, k)
	if err != nil {
		return err
	}
	vec.Mul.Apply(control, control, slices.Repeat(sigma, n))
	vec.AddScaled(dst, dst, factor/math.Sqrt(h), control)
	return d.base().NewDriftAdder(n).Add(dst, x, d.problem.From.Time+float64(k)*h, factor)
}

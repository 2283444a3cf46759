package markov

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// drift is one direction of a bridge: the frames' linear part plus the estimator's graph, and, forward
// only, the reference. The negative of the reference is no base for the backward drift: where the
// reference contracts, it would throw paths apart.
type drift struct {
	Frames []frame         `json:"frames"` // for each step of the grid, from the source snapshot on
	Params autodiff.Params `json:"params"`
	Warm   autodiff.Params `json:"warm,omitempty"` // for the next round to start from

	problem  sb.Problem
	backward bool
	field    *autodiff.Field
}

func (d *drift) base() dynamics.SDE {
	if d.backward {
		return dynamics.SDE{Sigma: d.problem.Reference.Sigma}
	}
	return dynamics.SDE(d.problem.Reference)
}

// step returns, for the i-th step in the direction of travel, the indices of the times at its start and its end.
func (d *drift) step(i, steps int) (from, to int) {
	if d.backward {
		return steps - i, steps - i - 1
	}
	return i, i + 1
}

// phase is the estimator's time for step k of the grid.
func (d *drift) phase(k int) float64 { return (float64(k) + 0.5) / float64(d.problem.Steps) }

func (d *drift) gridStep() float64 {
	return (d.problem.To.Time - d.problem.From.Time) / float64(d.problem.Steps)
}

// simulate draws the request's paths. It also returns their mean action against the base drift.
func (d *drift) simulate(ctx context.Context, r sb.Request) (*sb.Paths, float64, error) {
	const chunk = 128
	n, dim := r.Points.Dims()
	paths, points := sb.NewPaths(n, dim, r.Times), cloud.Flat(r.Points)
	actions := make([]float64, parallel.Count(n, chunk))
	err := parallel.Chunks(ctx, n, chunk, func(lo, hi int) (err error) {
		for i := lo; i < hi; i++ {
			r.Noise.Normals(paths.Path(i), i)
		}
		part := &sb.Paths{Times: r.Times, Dim: dim, Values: paths.Values[lo*len(r.Times)*dim : hi*len(r.Times)*dim]}
		if actions[lo/chunk], err = d.run(part, slices.Clone(points[lo*dim:hi*dim])); err == nil && !dynamics.Bounded(part.Values) {
			return dynamics.BlowUp(r.Times)
		}
		return err
	})
	return paths, vec.Sum(actions) / float64(n), err
}

// run moves the points x along, and writes them over the standard normal numbers that paths holds.
func (d *drift) run(paths *sb.Paths, x []float64) (action float64, err error) {
	n, dim, steps, sigma := paths.Len(), paths.Dim, len(paths.Times)-1, d.problem.Reference.Sigma
	vector := func() []float64 { return make([]float64, len(x)) }
	z, control, scratch, phases := vector(), vector(), vector(), make([]float64, n)
	store := func(k int) {
		vec.Copy(n, dim, vec.Rows(paths.Values[k*dim:], len(paths.Times)*dim), vec.Rows(x, dim))
	}
	increment := func(dst []float64, step int, h float64) error {
		from, to := d.step(step, steps)
		middle := (paths.Times[from] + paths.Times[to]) / 2
		k := min(int((middle-d.problem.From.Time)/d.gridStep()), d.problem.Steps-1)

		// The control is the frame's linear part plus the estimator's graph.
		copy(scratch, x)
		d.Frames[k].apply(z, control, scratch)
		vec.Affine(phases, phases, 0, d.phase(k))
		if err := d.field.Eval(scratch, z, phases); err != nil {
			return err
		}
		vec.Add.Apply(control, control, scratch)
		action += vec.Dot(control, control) * h / d.gridStep() / 2

		push, root := h/math.Sqrt(d.gridStep()), math.Sqrt(h)
		for row := range n {
			normals := paths.At(row, to)
			for j, share := range d.Frames[k].SigmaShare {
				dst[row*dim+j] = sigma[j] * (push*control[row*dim+j] + share*root*normals[j])
			}
		}
		return nil
	}

	times := slices.Clone(paths.Times)
	if d.backward {
		slices.Reverse(times)
	}
	first, _ := d.step(0, steps)
	store(first)
	err = d.base().Integrate(x, dynamics.Euler{Times: times, Increment: increment, After: func(step int, _ float64) error {
		_, to := d.step(step, steps)
		store(to)
		return nil
	}})
	return action, err
}

package markov

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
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
	// The mean squared error on the rows of its regression, with the estimator and without. Only a solve knows them.
	loss, untrainedLoss float64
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

// stepAt returns the step of the grid that holds time t.
func (d *drift) stepAt(t float64) int {
	return min(int((t-d.problem.From.Time)/d.gridStep()), d.problem.Steps-1)
}

// controller evaluates what a drift adds to its base, for a batch of points.
type controller struct {
	*drift
	z, control, scratch, phases []float64
}

func newController(d *drift, n int) controller {
	vector := func() []float64 { return make([]float64, n*len(d.problem.Reference.Sigma)) }
	return controller{d, vector(), vector(), vector(), make([]float64, n)}
}

// at returns the control in step k of the grid, in units of σ/√h: the frame's linear part plus the estimator's graph.
// The next call overwrites it.
func (c controller) at(x []float64, k int) ([]float64, error) {
	copy(c.scratch, x)
	c.Frames[k].whiten(c.z, c.scratch)
	outside, nearest := c.Frames[k].drawIn(c.z, x)
	c.Frames[k].linear(c.control, c.z)
	vec.Affine(c.phases, c.phases, 0, c.phase(k))
	if err := c.field.Eval(c.scratch, c.z, c.phases); err != nil {
		return c.control, err
	}
	vec.Add.Apply(c.control, c.control, c.scratch)
	return c.control, c.confine(c.control, x, k, outside, nearest)
}

// chunkPaths is how many paths one goroutine takes at a time.
const chunkPaths = 128

// simulate draws the request's paths. It also returns the action of each against the base drift.
func (d *drift) simulate(ctx context.Context, r sb.Request) (*sb.Paths, []float64, error) {
	n, dim := r.Points.Dims()
	paths, points, actions := sb.NewPaths(n, dim, r.Times), cloud.Flat(r.Points), make([]float64, n)
	err := parallel.Chunks(ctx, n, chunkPaths, func(lo, hi int) (err error) {
		for i := lo; i < hi; i++ {
			r.Noise.Normals(paths.Path(i), i)
		}
		part := &sb.Paths{Times: r.Times, Dim: dim, Values: paths.Values[lo*len(r.Times)*dim : hi*len(r.Times)*dim]}
		if err = d.run(part, slices.Clone(points[lo*dim:hi*dim]), actions[lo:hi]); err == nil && !dynamics.Bounded(part.Values) {
			return dynamics.BlowUp(r.Times)
		}
		return err
	})
	return paths, actions, err
}

// run moves the points x along, and writes them over the standard normal numbers that paths holds. It adds up their actions.
func (d *drift) run(paths *sb.Paths, x, actions []float64) error {
	n, dim, steps, sigma := paths.Len(), paths.Dim, len(paths.Times)-1, d.problem.Reference.Sigma
	c := newController(d, n)
	increment := func(dst, _ []float64, step int, h float64) error {
		from, to := d.step(step, steps)
		k := d.stepAt((paths.Times[from] + paths.Times[to]) / 2)
		control, err := c.at(x, k)
		push, root := h/math.Sqrt(d.gridStep()), math.Sqrt(h)
		for row := range n {
			normals := paths.At(row, to)
			for j, share := range d.Frames[k].SigmaShare {
				u := control[row*dim+j]
				dst[row*dim+j] = sigma[j] * (push*u + share*root*normals[j])
				actions[row] += u * u * h / d.gridStep() / 2
			}
		}
		return err
	}

	times := slices.Clone(paths.Times)
	if d.backward {
		slices.Reverse(times)
	}
	first, _ := d.step(0, steps)
	paths.SetCloud(first, 0, x)
	return d.base().Integrate(x, sde.Run{Grid: sde.Times(times), Noise: increment, After: func(step int, _ float64) error {
		_, to := d.step(step, steps)
		paths.SetCloud(to, 0, x)
		return nil
	}})
}

package markov

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/train"
)

// Estimator is a graph for the part of a drift that is not linear, and the way to fit it.
type Estimator interface {
	// Predict returns that part at whitened points z and a column of phases, which run from 0 to 1 between the snapshots.
	Predict(g *autodiff.Graph, z, phase autodiff.Expr) autodiff.Expr
	// Fit returns the parameters that Predict reads, and those that the next fit in this direction starts from.
	Fit(ctx context.Context, task Task) (params, warm autodiff.Params, err error)
}

// Task is one regression, by mean matching (De Bortoli and others, 2021): the drift is the mean velocity.
type Task struct {
	Dim            int
	Points         []float64       // whitened, row by row
	Phases         []float64       // the time of each row, from 0 at the source snapshot to 1 at the target
	Targets        []float64       // row by row
	NoiseVariance  float64         // the variance that the noise alone gives a target
	SignalVariance float64         // a guess at the variance that the drift gives a target
	Warm           autodiff.Params // what the last Fit in this direction returned as warm, or nil
	Seed           uint64
	Hook           train.Hook // reports the progress and the loss of a training loop
}

// Table returns the points, phases and targets as a source for training.
func (t Task) Table() (*train.Table, error) {
	return train.NewTable(train.Matrix(t.Points, t.Dim), train.Matrix(t.Phases, 1), train.Matrix(t.Targets, t.Dim))
}

// windows is about how many targets a path gives. Each is the mean of the steps in its window, which has
// less noise than one step and nearly the same expectation, because a bridge's control is nearly a martingale.
const windows = 24

func (d *drift) window() int { return max(1, d.problem.Steps/windows) }

// frameAll fits the frames to paths on the problem's grid, and returns what is left for the estimator.
func (d *drift) frameAll(paths *sb.Paths) (Task, error) {
	n, dim, steps, h := paths.Len(), paths.Dim, d.problem.Steps, d.gridStep()
	floor, perUnit := make([]float64, dim), make([]float64, n*dim)
	for j, sigma := range d.problem.Reference.Sigma {
		floor[j] = sigma * sigma * h
		for row := range n {
			perUnit[row*dim+j] = 1 / math.Sqrt(floor[j])
		}
	}
	width, stepper := d.window(), d.base().NewStepper(n)
	task := Task{Dim: dim, NoiseVariance: 1 / float64(width)}
	d.Frames = make([]frame, steps)
	for i := range steps {
		from, to := d.step(i, steps)
		x, velocities, k := cloud.Flat(paths.Cloud(from)), cloud.Flat(paths.Cloud(to)), min(from, to)
		if err := stepper.Step(velocities, nil, x, paths.Times[from], -h); err != nil {
			return task, err
		}
		vec.Sub.Apply(velocities, velocities, x)
		vec.Mul.Apply(velocities, velocities, perUnit)
		var finite bool
		d.Frames[k], finite = newFrame(x, velocities, floor)
		if !finite {
			return task, dynamics.BlowUp(paths.Times)
		}
		start := i - i%width
		if i == start {
			task.Points, task.Targets = append(task.Points, x...), append(task.Targets, make([]float64, n*dim)...)
			task.Phases = append(task.Phases, slices.Repeat([]float64{d.phase(k)}, n)...)
		}
		target := task.Targets[len(task.Targets)-n*dim:]
		vec.AddScaled(target, target, 1/float64(min(width, steps-start)), velocities)
	}
	// A drift too weak to show beside the noise of one step may still move a path as far as the whole interval's noise does.
	task.SignalVariance = max(vec.Dot(task.Targets, task.Targets)/float64(len(task.Targets))-task.NoiseVariance, 2/float64(steps))
	return task, nil
}

// recentre takes the linear part of the estimator's fit out of the frames. The targets had none, so it is
// only the error of that fit, and it would add up along a path to shift the cloud's mean and spread.
func (d *drift) recentre(task Task, paths int) error {
	size, fit := paths*task.Dim, make([]float64, paths*task.Dim)
	for start := 0; start < d.problem.Steps; start += d.window() {
		z, phases := task.Points[start/d.window()*size:][:size], task.Phases[start/d.window()*paths:][:paths]
		if err := d.field.Eval(fit, z, phases); err != nil {
			return err
		}
		offset := centre(fit, task.Dim)
		linear, finite := slopes(z, fit, task.Dim)
		if !finite {
			return dynamics.BlowUp(d.problem.Grid())
		}
		for i := start; i < min(start+d.window(), d.problem.Steps); i++ {
			from, to := d.step(i, d.problem.Steps)
			f := d.Frames[min(from, to)]
			vec.Sub.Apply(f.Offset, f.Offset, offset)
			vec.Sub.Apply(f.Slopes, f.Slopes, linear)
		}
	}
	return nil
}

// regress returns the drift of the paths in one direction. Earlier is the last drift in that direction, or nil.
func (s *solve) regress(ctx context.Context, paths *sb.Paths, backward bool, earlier *drift) (*drift, error) {
	d := &drift{problem: s.problem, backward: backward}
	task, err := d.frameAll(paths)
	if err != nil {
		return nil, err
	}
	if earlier != nil {
		task.Warm = earlier.Warm
	}
	task.Seed = s.noise().Seed
	task.Hook = s.hook(backward)
	if d.Params, d.Warm, err = s.Estimator.Fit(ctx, task); err != nil {
		return nil, err
	}
	s.fits++
	s.report(0)
	if earlier != nil {
		d.field, err = earlier.field.With(d.Params)
	} else {
		d.field, err = autodiff.NewField(task.Dim, d.Params, s.Estimator.Predict)
	}
	if err != nil {
		return nil, err
	}
	return d, d.recentre(task, paths.Len())
}

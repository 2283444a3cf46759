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
	Attempt        int             // 0, or 1 or 2 once the paths have missed their snapshots; an estimator should then work harder
	Seed           uint64
	Hook           train.Hook // reports the progress and the loss of a training loop
}

// Table returns the points, phases and targets as a source for training.
func (t Task) Table() (*train.Table, error) {
	return train.NewTable(train.Matrix(t.Points, t.Dim), train.Matrix(t.Phases, 1), train.Matrix(t.Targets, t.Dim))
}

// windows is about how many rows of a regression a path gives: one at some step of each window.
const windows = 24

func (d *drift) window() int { return max(1, d.problem.Steps/windows) }

// stepNoise returns the standard deviation of one step's noise, for each feature.
func (d *drift) stepNoise() []float64 {
	sizes := make([]float64, len(d.problem.Reference.Sigma))
	vec.Affine(sizes, d.problem.Reference.Sigma, math.Sqrt(d.gridStep()), 0)
	return sizes
}

// frameAll fits the frames to paths on the problem's grid, and returns what is left for the estimator.
//
// A target is a mean over several steps, which has less noise than one step and the same expectation, because a bridge's control is a
// martingale. Under Brownian motion that is exact, and the mean runs to the path's end. Otherwise it holds nearly, over a window.
func (d *drift) frameAll(paths *sb.Paths) (Task, error) {
	n, dim, steps, width := paths.Len(), paths.Dim, d.problem.Steps, d.window()
	toEnd := d.problem.Reference.Drift == nil
	base, stepNoise := d.base().NewDriftAdder(n), d.stepNoise()
	units := slices.Repeat(stepNoise, n)
	rows := n * parallel.Count(steps, width)
	task := Task{Dim: dim, Points: make([]float64, rows*dim), Phases: make([]float64, rows), Targets: make([]float64, rows*dim)}
	residuals := make([][]float64, steps)
	d.Frames = make([]frame, steps)
	for i := steps - 1; i >= 0; i-- {
		from, to := d.step(i, steps)
		k, ahead := min(from, to), 1
		if toEnd {
			ahead = steps - i
			_, to = d.step(steps-1, steps)
		}
		x, velocities := cloud.Flat(paths.Cloud(from)), cloud.Flat(paths.Cloud(to))
		if err := base.Add(velocities, x, paths.Times[from], -d.gridStep()); err != nil {
			return task, err
		}
		vec.Sub.Apply(velocities, velocities, x)
		vec.Div.Apply(velocities, velocities, units)
		vec.Affine(velocities, velocities, 1/float64(ahead), 0)
		var finite bool
		if d.Frames[k], finite = newFrame(x, velocities, stepNoise, ahead); !finite {
			return task, dynamics.BlowUp(paths.Times)
		}
		residuals[i] = velocities
		averaged := residuals[i:min(i+width, steps)]
		if toEnd {
			averaged = averaged[:1]
		}
		// The antithetic pairs take turns at the steps of a window.
		start := i - i%width
		for pair := i - start; pair < n/2; pair += min(width, steps-start) {
			row, own := start/width*n+2*pair, 2*pair*dim
			copy(task.Points[row*dim:][:2*dim], x[own:])
			task.Phases[row], task.Phases[row+1] = d.phase(k), d.phase(k)
			target := task.Targets[row*dim:][:2*dim]
			for _, later := range averaged {
				vec.AddScaled(target, target, 1/float64(len(averaged)), later[own:])
			}
			task.NoiseVariance += 2 / float64(ahead*len(averaged)*rows)
		}
		if i+width <= steps {
			residuals[i+width-1] = nil
		}
	}
	// A drift too weak to show beside the noise of one step may still move a path as far as the whole interval's noise does.
	task.SignalVariance = max(vec.Dot(task.Targets, task.Targets)/float64(len(task.Targets))-task.NoiseVariance, 2/float64(steps))
	return task, nil
}

// recentre takes the linear part of the estimator's fit out of the frames. The targets had none, so it is
// only the error of that fit, and it would add up along a path to shift the cloud's mean and spread. It also measures the losses.
func (d *drift) recentre(task Task, paths int) error {
	size, fit, rows := paths*task.Dim, make([]float64, paths*task.Dim), float64(len(task.Phases))
	for start := 0; start < d.problem.Steps; start += d.window() {
		window := start / d.window()
		z, targets := task.Points[window*size:][:size], task.Targets[window*size:][:size]
		if err := d.field.Eval(fit, z, task.Phases[window*paths:][:paths]); err != nil {
			return err
		}
		d.untrainedLoss += vec.Dot(targets, targets) / rows
		d.loss += (vec.Dot(targets, targets) - 2*vec.Dot(targets, fit) + vec.Dot(fit, fit)) / rows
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
	task.Seed, task.Attempt = s.noise().Seed, s.attempt
	watch := s.watch(backward)
	task.Hook = watch.hook()
	if d.Params, d.Warm, err = s.Estimator.Fit(ctx, task); err != nil {
		return nil, err
	}
	if d.field, err = autodiff.NewField(task.Dim, d.Params, s.Estimator.Predict); err != nil {
		return nil, err
	}
	if err := d.recentre(task, paths.Len()); err != nil {
		return nil, err
	}
	return d, watch.finish(d.loss)
}

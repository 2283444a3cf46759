package match

import (
	"context"
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/journal"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// Improve lowers the χ² by at most so many Levenberg–Marquardt steps. It gives up once it plainly will not get below the goal.
func (f Fit) Improve(ctx context.Context, c *Criterion, steps int, goal float64) (Fit, error) {
	descend := func() (descent, error) { return f.descend(ctx, c, steps, goal) }
	var found descent
	var err error
	if f.Identity == nil {
		found, err = descend()
	} else {
		found, err = journal.Step(ctx, func() uint64 { return f.Key(c, float64(steps), goal) }, descend)
	}
	if err != nil {
		return f, err
	} else if len(found.Values) != f.Free() { // the journal is damaged
		return f, ErrNoMatch
	}
	f = f.at(found.Values)
	f.Criterion, f.ChiSquared = c, found.ChiSquared
	return f, nil
}

// Key returns the journal's key for a step that starts from the fit, under a criterion and with some settings.
func (f Fit) Key(c *Criterion, settings ...float64) uint64 {
	centre, deviation := f.prior()
	inputs := [][]float64{settings, f.Identity, f.Theta, f.Sigma, centre, deviation, {c.Misfit, c.Occam(), float64(c.paths)}}
	if f.Scaling != nil {
		inputs = append(inputs, []float64{f.Scaling.Power})
	}
	for _, b := range c.weights {
		inputs = append(inputs, b.whitener)
	}
	for _, m := range c.meshes() {
		inputs = append(inputs, []float64{float64(m.steps), m.rate})
	}
	if b := c.batches; b != nil {
		inputs = append(append(inputs, b.sizes, b.values, b.offset), b.anchors...)
	}
	return journal.Key(inputs...)
}

// searched reports whether the law is one of the many of a search, whose rough fits may be cheaper than a named law's.
func (f Fit) searched() bool { return f.Identity != nil }

// tolerance returns the fall of the χ² that is not worth a further step. One of the many laws of a search need only be well within the noise
// of its χ², until the last comparison. Any other law may have to cross a plateau, where each step gains little.
func (f Fit) tolerance(c *Criterion) float64 {
	const least, share = 0.1, 0.03
	if !f.searched() || (c.paths >= FinePaths && c.Exact()) {
		return least
	}
	return max(least, share*math.Sqrt(2*float64(c.Moments)))
}

// descent is where an improvement has ended.
type descent struct {
	Values     []float64
	ChiSquared float64
}

func (f Fit) descend(ctx context.Context, c *Criterion, steps int, goal float64) (descent, error) {
	start := f.values()
	centre, deviation := f.prior()
	prior := func(values []float64) []float64 {
		residuals := make([]float64, len(values))
		vec.Sub.Apply(residuals, values, centre)
		vec.Div.Apply(residuals, residuals, deviation)
		return residuals
	}
	model := train.Residuals{Params: autodiff.Params{{Name: "values", Rows: 1, Cols: len(start), Value: start}}, Tolerance: f.tolerance(c)}
	var run *Run // of the last trial, which is the only one whose slopes can be asked for
	defer func() { run.release() }()
	model.At = func(values []float64) ([]float64, func() ([]float64, error), error) {
		trial := f.at(values)
		run.release()
		if run = c.newBriefRun(trial.process(c.Series)); run.Drift == nil {
			return []float64{math.NaN()}, nil, nil
		} else if err := run.simulate(ctx); err != nil {
			return nil, nil, err
		}
		return append(c.Whiten(run.Residuals), prior(values)...), func() (withPrior []float64, err error) {
			rows, err := trial.jacobian(ctx, c, run, true)
			for i, d := range deviation {
				withPrior = append(append(withPrior, rows[i*c.Moments:][:c.Moments]...), make([]float64, len(deviation))...)
				withPrior[len(withPrior)-len(deviation)+i] = 1 / d
			}
			return withPrior, err
		}, nil
	}
	last := math.Inf(1)
	giveUp := train.Hook{Step: func(s *train.State) error {
		gain := last - s.Loss
		last = s.Loss
		if s.Loss-3*gain > goal {
			return train.ErrStop
		}
		return nil
	}}
	state, err := train.LevenbergMarquardt(ctx, model, train.Options{Steps: steps, Hooks: []train.Hook{giveUp}})
	if err != nil {
		return descent{}, err
	}
	values := state.Params[0].Value
	return descent{values, state.Loss - vec.Dot(prior(values), prior(values))}, nil
}

package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sbirr/sbirr/autodiff"
)

// Model is a graph with parameters and a loss.
type Model struct {
	Params autodiff.Params
	// Loss returns a column with the loss of each row of a batch. It receives one input for each
	// group of the source's columns. Training minimises the mean, plus the parameters' ridge penalties.
	// A loss may also look across rows, or be one number for the whole batch, as MMD is. The batch then goes
	// through the graph in one piece, on one thread.
	Loss func(g *autodiff.Graph, inputs []autodiff.Expr) autodiff.Expr
}

// Options configure a fit. The zero value runs 1,000 steps of Adam on all rows.
type Options struct {
	Optimizer Optimizer
	Steps     int     // the most steps of the optimiser
	Batch     int     // rows drawn for each step; 0 uses them all
	Rate      float64 // learning rate; 0 means the optimiser's own default
	Schedule  Schedule
	Clip      float64 // the greatest norm of a gradient; 0 means no limit
	// Patience, if positive, adds the hook EarlyStopping(Patience, 0). Unlike a hook, it can be saved with a model.
	Patience int
	Hooks    []Hook
	Seed     uint64
	// Precision is that of the loss, its gradient, and the state of Adam or SGD. The parameters are always float64.
	Precision autodiff.Precision
}

// Status says why training stopped.
type Status string

// The reasons to stop.
const (
	StepLimit Status = "step limit"
	Converged Status = "converged" // the optimiser could lower the loss no further
	Stopped   Status = "stopped by a hook"
)

// State is what hooks see, and what a fit returns.
type State struct {
	Params      autodiff.Params // the current values, which a hook may read; End may also change them
	Step, Steps int             // steps taken, and the limit
	Loss        float64         // on the latest batch, with penalties
	Status      Status          // empty until the end
}

// ErrDiverged marks a loss or gradient that has blown up.
var ErrDiverged = errors.New("training diverged")

// explosion is how many times its first value a loss may reach before it counts as diverged.
const explosion = 1e6

// Fit trains a copy of the model's parameters on data. The result does not depend on the number of threads.
func Fit(ctx context.Context, model Model, data Source, opts Options) (*State, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	optimizer := cmp.Or[Optimizer](opts.Optimizer, Adam{})
	if _, ok := optimizer.(LBFGS); ok {
		if err := refuseStream(data, "L-BFGS"); err != nil {
			return nil, err
		}
	}
	params := model.Params.Clone()
	objective, err := newObjective(model.Loss, params, data, opts)
	if err != nil {
		return nil, err
	}
	defer objective.team.Close()
	opts.Rate = cmp.Or(opts.Rate, optimizer.DefaultRate())
	if start, decay := singleRule(optimizer); start != nil && objective.single {
		return repeat(ctx, params, opts, newSingleDescent(objective, start, decay).step)
	}
	stepper, evaluate := optimizer.Start(len(Pack(params))), Objective(objective.evaluate)
	return loop(ctx, params, opts, func(theta []float64, rate float64) (float64, bool, error) {
		if err := objective.nextBatch(); err != nil {
			return 0, false, err
		}
		return stepper(theta, evaluate, rate)
	})
}

func (o Options) check() error {
	if o.Steps < 0 || o.Batch < 0 || o.Patience < 0 || !(o.Rate >= 0) || !(o.Clip >= 0) {
		return errors.New("the steps, batch size, patience, learning rate and clipping norm cannot be negative")
	}
	return nil
}

// loop moves params in place, by steps on their packed vector.
func loop(
	ctx context.Context, params autodiff.Params, opts Options, step func(theta []float64, rate float64) (loss float64, done bool, err error),
) (*State, error) {
	theta := Pack(params)
	return repeat(ctx, params, opts, func(rate float64) (float64, bool, error) {
		loss, done, err := step(theta, rate)
		if err == nil && !Unpack(params, theta) {
			loss = math.NaN()
		}
		return loss, done, err
	})
}

// repeat is the training loop. It takes steps that move params in place, and calls the hooks.
func repeat(ctx context.Context, params autodiff.Params, opts Options, step func(rate float64) (loss float64, done bool, err error)) (*State, error) {
	if opts.Patience > 0 {
		opts.Hooks = append([]Hook{EarlyStopping(opts.Patience, 0)}, opts.Hooks...)
	}
	state := &State{Params: params, Steps: cmp.Or(opts.Steps, 1000)}
	ceiling := math.Inf(1)
	if err := notify(opts.Hooks, state, func(h Hook) func(*State) error { return h.Start }); err != nil {
		return nil, err
	}
	for state.Status == "" {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		loss, done, err := step(opts.Rate * opts.Schedule.factor(state.Step, state.Steps))
		if err != nil {
			return nil, err
		}
		if !(math.Abs(loss) < ceiling) {
			return nil, fmt.Errorf("%w: the loss is %.3g at step %d; lower the learning rate from %g",
				ErrDiverged, loss, state.Step+1, opts.Rate)
		}
		state.Step++
		if state.Step == 1 {
			ceiling = explosion * max(math.Abs(loss), 1)
		}
		state.Loss = loss
		if err := notify(opts.Hooks, state, func(h Hook) func(*State) error { return h.Step }); err != nil {
			return nil, err
		}
		if done {
			state.Status = Converged
		} else if state.Step == state.Steps {
			state.Status = StepLimit
		}
	}
	return state, notify(opts.Hooks, state, func(h Hook) func(*State) error { return h.End })
}

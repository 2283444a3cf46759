// Package flow fits one deterministic neural flow through all snapshots, which is the problem of TrajectoryNet (Tong and others, 2020).
//
// The network is trained by flow matching (Lipman and others, 2023) on paths along the coupling solver's plans, so training solves no
// ODE. A first leg leads from a Gaussian to the first snapshot, which gives every later point a density.
package flow

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/joint"
)

// Solver is the flow solver. The zero value is ready to use.
type Solver struct {
	nn.MLP
	Steps int     `json:"steps,omitempty"` // of Adam; 0 means 2,000 for each snapshot, but 6,000 to 20,000
	Batch int     `json:"batch,omitempty"` // rows in a step
	Rate  float64 `json:"rate,omitempty"`  // the learning rate
	// Precision is that of training; empty means float32. A trained network is always evaluated in float64.
	Precision autodiff.Precision `json:"precision,omitempty"`
}

// These are used when Batch or Rate is zero.
const (
	DefaultBatch = 256
	DefaultRate  = 0.005
)

// ErrNetwork marks an error in training the solver's own network, as against the family's.
var ErrNetwork = errors.New("training the network of the flow solver")

var (
	_ sb.JointSolver = Solver{}
	_ sb.WarmStarter = Solver{}
	_ sb.Weigher     = Solver{}
)

// Name implements sb.Solver.
func (Solver) Name() string { return "flow" }

// WarmStart implements sb.WarmStarter. The reference is fitted first, and shapes the couplings and the paths that the flow learns.
func (Solver) WarmStart() sb.Solver { return coupling.Solver{} }

// Weighs implements sb.Weigher.
func (Solver) Weighs() bool { return true }

// Solve implements sb.Solver.
func (s Solver) Solve(ctx context.Context, problem sb.Problem, _ sb.Bridge) (sb.Bridge, error) {
	return joint.Only(s.SolveAll(ctx, []sb.Problem{problem}, nil))
}

// Restore implements sb.Restorer.
func (s Solver) Restore(ctx context.Context, problem sb.Problem, saved json.RawMessage) (sb.Bridge, error) {
	return joint.Only(s.RestoreAll(ctx, []sb.Problem{problem}, []json.RawMessage{saved}))
}

func (s Solver) check(problems []sb.Problem) error {
	if s.Steps < 0 || s.Batch < 0 || !(s.Rate >= 0) {
		return fmt.Errorf("the flow solver's steps, batch and rate cannot be negative, but are %d, %d and %g", s.Steps, s.Batch, s.Rate)
	}
	return errors.Join(s.Check(), s.Precision.Check(), sb.CheckJoint(problems))
}

// SolveAll implements sb.JointSolver. It always trains a new network.
func (s Solver) SolveAll(ctx context.Context, problems []sb.Problem, _ []sb.Bridge) ([]sb.Bridge, error) {
	if err := s.check(problems); err != nil {
		return nil, err
	}
	legs := append([]sb.Problem{fromGaussian(problems[0])}, problems...)
	lessons := make([]lesson, len(legs))
	if err := parallel.For(ctx, len(legs), func(k int) (err error) {
		lessons[k], err = newLesson(ctx, legs[k], len(legs))
		return err
	}); err != nil {
		return nil, err
	}
	params, err := s.train(ctx, lessons, problems[0])
	if err != nil {
		return nil, err
	}
	bridges := make([]*bridge, len(problems))
	for k := range bridges {
		bridges[k] = &bridge{Frame: lessons[k+1].frame}
	}
	bridges[0].Params, bridges[0].Base = params, &lessons[0].frame
	all, err := s.join(problems, bridges)
	if err != nil {
		return nil, err
	}
	return all, judgeAll(ctx, bridges, lessons[1:])
}

// RestoreAll implements sb.JointSolver.
func (s Solver) RestoreAll(_ context.Context, problems []sb.Problem, saved []json.RawMessage) ([]sb.Bridge, error) {
	bridges, err := joint.Decode[bridge](saved)
	if err = errors.Join(err, s.check(problems)); err != nil {
		return nil, err
	}
	return s.join(problems, bridges)
}

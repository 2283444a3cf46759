// Package dsb is the diffusion Schrödinger bridge solver. A forward and a backward network learn their
// drifts by score matching, in the mean-matching form of De Bortoli and others (2021), on bridges of the
// reference. They then iterate on the end points that they simulate themselves (Shi and others, 2023).
// A third network learns the score, when sb.Model.Field first asks for it.
//
// A training step reads one minibatch from a bounded store of paths, so its cost does not depend on the
// number of particles.
package dsb

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/markov"
)

// Solver is the diffusion solver. The zero value is ready to use. With the default Steps and Iterations, it trains
// again and for longer while its paths miss a snapshot.
type Solver struct {
	nn.MLP
	// Steps of Adam for a new network; one that starts from earlier weights takes a quarter.
	Steps int     `json:"steps,omitempty"`
	Batch int     `json:"batch,omitempty"` // rows in a step
	Rate  float64 `json:"rate,omitempty"`  // the learning rate
	// Iterations of Markovian fitting; 0 means 1, or at most 20 from a cold start.
	Iterations int `json:"iterations,omitempty"`
	// Cold starts from the independent coupling, without the coupling solver.
	Cold bool `json:"cold,omitempty"`
	// Precision is that of training; empty means float32. A trained network is always evaluated in float64.
	Precision autodiff.Precision `json:"precision,omitempty"`
}

// These are used when Steps, Batch or Rate is zero.
const (
	DefaultSteps = markov.DefaultSteps
	DefaultBatch = markov.DefaultBatch
	DefaultRate  = markov.DefaultRate
)

// ErrNetwork marks an error in training the solver's own networks, as against the family's.
var ErrNetwork = markov.ErrNetwork

var _ sb.Restorer = Solver{}

// Name implements sb.Solver.
func (Solver) Name() string { return "dsb" }

func (s Solver) method() markov.Solver {
	network := markov.Network{Module: s.Module, Steps: s.Steps, Batch: s.Batch, Rate: s.Rate, Precision: s.Precision}
	persist := (s.Steps == 0 || s.Steps == DefaultSteps) && s.Iterations == 0
	return markov.Solver{Method: markov.Method{Estimator: network, Iterations: s.Iterations, Repin: true, Cold: s.Cold, Persist: persist}}
}

// WarmStart implements sb.WarmStarter.
func (s Solver) WarmStart() sb.Solver { return s.method().WarmStart() }

// Weighs implements sb.Weigher.
func (s Solver) Weighs() bool { return s.method().Weighs() }

// Solve implements sb.Solver. It starts from the previous bridge's weights.
func (s Solver) Solve(ctx context.Context, problem sb.Problem, previous sb.Bridge) (sb.Bridge, error) {
	if s.Steps < 0 || s.Batch < 0 || !(s.Rate >= 0) || s.Iterations < 0 {
		return nil, fmt.Errorf("the dsb solver's steps, batch, rate and iterations cannot be negative, but are %d, %d, %g and %d",
			s.Steps, s.Batch, s.Rate, s.Iterations)
	}
	return s.method().Solve(ctx, problem, previous)
}

// Restore implements sb.Restorer.
func (s Solver) Restore(ctx context.Context, problem sb.Problem, saved json.RawMessage) (sb.Bridge, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	return s.method().Restore(ctx, problem, saved)
}

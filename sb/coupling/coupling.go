package coupling

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/sinkhorn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// Solver is the coupling solver. The zero value is ready to use.
type Solver struct {
	// Tolerance is how much mass, in all, the coupling may misplace in the target snapshot; 0 means 0.00001.
	Tolerance float64 `json:"tolerance,omitempty"`
}

var (
	_ sb.Restorer = Solver{}
	_ sb.Weigher  = Solver{}
)

const mostBytes = 2e9

// targetPenalty is how many times more firmly an unbalanced problem holds the target marginal than the source one: every later
// particle has an ancestor. Schiebinger and others (2019) use the same ratio.
const targetPenalty = 50

// Name implements sb.Solver.
func (Solver) Name() string { return "coupling" }

// Weighs implements sb.Weigher.
func (Solver) Weighs() bool { return true }

// TakesDiffusion implements sb.DiffusionSolver.
func (Solver) TakesDiffusion() bool { return true }

// Solve implements sb.Solver. It starts from the previous bridge's potentials.
func (s Solver) Solve(ctx context.Context, problem sb.Problem, previous sb.Bridge) (sb.Bridge, error) {
	if !(s.Tolerance >= 0) {
		return nil, fmt.Errorf("the coupling's tolerance is %g; it cannot be negative", s.Tolerance)
	}
	last, _ := previous.(*bridge)
	b, err := newBridge(ctx, problem, last)
	if err != nil {
		return nil, err
	}
	var warm []float64
	if last != nil {
		warm = last.G
	}
	tolerance := cmp.Or(s.Tolerance, 1e-5)
	solution, err := sinkhorn.Solve(ctx, b.sources, b.targets, warm, tolerance)
	if errors.Is(err, sinkhorn.ErrOverflow) {
		return nil, dynamics.BlowUp(b.whole.Times)
	} else if err != nil {
		return nil, err
	}
	b.sources.Shed()
	b.F, b.G, b.Outcome = solution.F, solution.G, sb.Report{Cost: solution.Cost, Converged: solution.Misfit <= tolerance}
	if !b.Outcome.Converged {
		b.Outcome.Warning = fmt.Sprintf("the coupling still misplaces a share %.2g of the mass after %d passes; a larger sigma makes it easier",
			solution.Misfit, solution.Passes)
	}
	return b, nil
}

// Restore implements sb.Restorer.
func (Solver) Restore(ctx context.Context, problem sb.Problem, saved json.RawMessage) (sb.Bridge, error) {
	b, err := newBridge(ctx, problem, nil)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(saved, b); err != nil {
		return nil, err
	}
	if len(b.F) != problem.From.Len() || len(b.G) != problem.To.Len() {
		return nil, errors.New("the saved potentials do not match the snapshots")
	}
	b.sources.Shed()
	return b, nil
}

// newBridge takes the transitions of an earlier bridge, which may be nil, if that differs only in its weights.
func newBridge(ctx context.Context, problem sb.Problem, last *bridge) (*bridge, error) {
	if err := problem.Check(); err != nil {
		return nil, err
	}
	if last != nil && sameTransitions(problem, last.problem) {
		var sources []float64
		for i := range last.sources.Len {
			sources = last.sources.AppendRow(sources, i)
		}
		return withSides(problem, last.whole, last.known, sources), nil
	}
	whole, err := dynamics.SDE(problem.Reference).Transition(problem.Grid(), problem.To.Points)
	if err != nil {
		return nil, err
	}
	// The features of a nonlinear reference grow with the square of the dimension, and are kept twice.
	if need := 16 * float64(whole.Rank()) * float64(problem.From.Len()+problem.To.Len()); need > mostBytes {
		return nil, message.Errorf("the coupling of %d and %d particles in %d dimensions needs %.0f GB with this family; lower %v",
			problem.From.Len(), problem.To.Len(), len(problem.Reference.Sigma), need/1e9, message.MaxPoints)
	}
	sources, err := whole.Sources(ctx, cloud.Flat(problem.From.Points))
	if err != nil {
		return nil, err
	}
	known := make(map[uint64]int, problem.From.Len())
	for i := range problem.From.Len() {
		known[hashOf(problem.From.Points.RawRowView(i))] = i
	}
	return withSides(problem, whole, known, sources), nil
}

func sameTransitions(p, q sb.Problem) bool {
	r, s := p.Reference, q.Reference
	return p.From.Points == q.From.Points && p.To.Points == q.To.Points && slices.Equal(p.Grid(), q.Grid()) &&
		r.Drift == s.Drift && r.Diffusion == s.Diffusion && slices.Equal(r.Sigma, s.Sigma) &&
		r.SharedCovariance == s.SharedCovariance && r.DiagonalCovariance == s.DiagonalCovariance
}

func withSides(problem sb.Problem, whole dynamics.Transition, known map[uint64]int, sources []float64) *bridge {
	b := &bridge{
		problem: problem, whole: whole, known: known,
		sources: sinkhorn.NewSide(sources, whole.Rank()).Weigh(problem.From.Weights, problem.Unbalanced),
		targets: sinkhorn.NewSide(whole.Targets(cloud.Flat(problem.To.Points)), whole.Rank()).Weigh(problem.To.Weights,
			targetPenalty*problem.Unbalanced),
	}
	b.targets.Shed()
	return b
}

package sb

import (
	"context"
	"slices"
)

// Refine is the paper's algorithm, iterative reference refinement. It starts from Brownian motion, or from the law of an earlier
// estimator. After a match within sampling noise, it stays within a standard error of that.
type Refine struct{}

// Name implements Estimator.
func (Refine) Name() string { return "refine" }

// Takes implements Capable.
func (Refine) Takes() Capability {
	return TakesLargeFamilies | TakesConditions | TakesWeights | TakesGrowth | TakesUnbalanced | takesVaryingNoise
}

// Estimate implements Estimator.
func (r Refine) Estimate(ctx context.Context, t Task) (Estimate, error) { return t.Run(ctx, r) }

// iterate is the method. It runs rounds until there is a reason to stop.
func (r *refinement) iterate(ctx context.Context) (Stop, error) {
	for {
		// Solve the bridges between the snapshots, for the current reference. The first is usually Brownian motion.
		solved, err := r.solve(ctx)
		if err != nil {
			return Failed, err
		}
		if stop, err := r.record(solved); stop != "" {
			return stop, err
		}

		// Draw trajectories from those bridges.
		trajectories, err := r.draw(ctx, solved)
		if err != nil {
			return Failed, err
		}

		// Fit the next reference: its drift to the trajectories, and its σ to the bridges.
		reference, err := r.fitReference(ctx, solved, trajectories)
		if err != nil {
			return Failed, err
		}
		sigma, err := r.nextSigma(ctx, solved)
		if err != nil {
			return Failed, err
		}
		if !r.law.HasFreeParams() && !r.FixedRounds && slices.Equal(sigma, solved.reference.Sigma) {
			return Settled, nil // the next round would repeat this one
		}
		r.next = proposal{fitted: reference, sigma: sigma, previous: solved}
	}
}

// proposal is the reference of the coming round.
type proposal struct {
	fitted
	sigma    []float64
	previous *round // that they were fitted to, or nil

	// solved replaces the other fields once the bridges are found. A checkpoint holds a loop in this state.
	solved *round
}

// record adds a round to the history, and returns the reason to stop there, if there is one.
func (r *refinement) record(solved *round) (Stop, error) {
	if err := r.onSolved(); err != nil {
		return Failed, err
	}
	stop := r.history.add(solved)
	switch {
	case !r.refines():
		stop = NothingToFit
	case r.phase.once && !r.phase.warm:
		stop = Settled
	case stop == "" && solved.number >= r.phase.lastRound:
		stop = RoundLimit
	}
	report := Round{
		Round: solved.number, Rounds: r.Rounds, Solver: solved.solver.Name(),
		Objective: solved.objective, Sigma: solved.reference.Sigma,
	}
	if stop == "" {
		report.Left = r.Rounds - solved.number
		if !r.FixedRounds {
			report.Left = min(report.Left, r.history.left())
		}
	}
	r.onRound(report)
	return stop, nil
}

// begin tells the meter that a stage of the coming round starts, in so many parts.
func (r *refinement) begin(stage Stage, parts int) *meter {
	r.meter.begin(Progress{Round: len(r.history.objective) + 1, Rounds: r.Rounds, Stage: stage}, parts)
	return &r.meter
}

// Package sb fits multi-marginal Schrödinger bridges with iterative reference refinement (Shen,
// Berlinghieri and Broderick, AISTATS 2025).
//
// Particles follow dX = b(X, t) dt + σ dW and are seen in snapshots, none of them twice. [Fit] finds
// the process that passes through every snapshot and is closest to a family of reference drifts, and
// returns a [Model] that draws trajectories, forecasts, and can be saved.
//
// An [Estimator] finds the law. [Refine] is the paper's algorithm, [Moments] is moment matching, and [Auto] composes the two.
//
// The bridge between two adjacent snapshots is the job of a [Solver]. The packages coupling, gp and
// dsb each hold one, and sbtest checks any other. Those of momentum and flow see all snapshots at once; see [JointSolver].
package sb

// Package markov holds a bridge as two learned drifts, one forward and one backward. Each is regressed on paths
// that the other simulates.
//
// The linear part of each drift is solved exactly, and an [Estimator] learns the rest. A [Method] turns any
// estimator into the Solve and Restore of a solver. The gp and dsb solvers are built in this way.
package markov

// Package markov is what the gp and dsb solvers share: a bridge held as a forward and a backward drift,
// each regressed on paths that the other one simulates. The solvers differ in their estimator, and in
// whether they keep the simulated paths or only their ends.
package markov

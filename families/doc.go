// Package families holds the reference families: drifts f(x, t; θ), each written once as a graph.
// [Fit] is the second projection, which fits θ to the steps of trajectories by maximum likelihood.
//
// A new family implements [Family]: a name, its parameters, and its drift.
package families

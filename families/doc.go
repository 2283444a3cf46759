// Package families holds the reference families: drifts f(x, t; θ), each written once as a graph.
// [Fit] is the second projection, which fits θ to the steps of trajectories by maximum likelihood.
// [Match] fits a small family by simulating it, and finds the terms of a [Discover]. [CheckLaw] says whether a law holds.
// A [Blend] is a mean of flexible drifts, and [Auto] leaves the choice to the fit.
//
// A new family implements [Family]: a name, its parameters, and its drift.
package families

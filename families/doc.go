// Package families holds the reference families: drifts f(x, t; θ), each written once as a graph, and the ways to fit them.
//
// # Families
//
// A new family implements [Family]: a name, its parameters, and its drift. Its [Traits] say whether it is a network, and whether it is
// flexible or a mechanism. It may also be a [Basis], which is solved exactly, a [Hider] with hidden variables, or a [Diffuser] with a
// noise of its own. [Builtin] lists those that can be asked for by name.
//
//   - Mechanisms: [Equations] written as text, [Linear], [LotkaVolterra], [Repressilator] and [Vortex]. [Discover] finds its own equations.
//   - Flexible drifts: [Kernel], [Trend], and the networks [MLP], [Potential] and [Rotation].
//   - Combinations: a [Sum] adds drifts, a [Blend] averages flexible ones, and [Auto] leaves the choice to the fit.
//
// # Fitting
//
// [Fit] is the second projection, which fits θ to the steps of trajectories by maximum likelihood.
//
// [Match] fits a small family to the snapshots by the simulated method of moments. It simulates from each snapshot to the next
// (matchpairs.go) or, with hidden variables, a noise of the family's own or measurement error, from the first snapshot through all
// others (matchlatent.go). For a Discover it also searches for the terms (matchterms.go). [CheckLaw] tests whether a law is adequate.
//
// The constants that were chosen by experiment are listed in docs/constants.md.
package families

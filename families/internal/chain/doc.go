// Package chain matches a law whose paths run from the first snapshot through all later ones. A law needs that if it has hidden
// variables or a noise of its own, or if the snapshots have measurement error: a snapshot then cannot start paths of its own.
//
// [Fit] is given a [Problem] of compiled graphs and numbers. Besides the law's parameters it estimates σ, the size of the errors and
// the true initial distribution. Package match simulates the paths and minimises the χ²; this package chooses the unknowns, their
// priors and their starting values.
package chain

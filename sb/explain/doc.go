// Package explain reads a fitted law of any family as a dynamical system: where it rests, whether it cycles, and who drives whom.
// All of that is of the drift, without the noise.
package explain

// Package dynamics is the numerics of a reference process dX = f(X, t) dt + σ dW, taken in Euler steps
// on a grid of times: carrying a mean and a covariance through it, and pinning it at both ends. Package sde
// takes the steps of its free paths. Points are row-major, and a path is its points one after another.
package dynamics

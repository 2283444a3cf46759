// Package sde simulates dX = f(X, t) dt + g(X, t) dW, in Itô's sense and with a diagonal g.
//
// A [Process] is the equation, a [Stepper] is the scheme, and a [Run] gives the times and the source of the noise.
// [Process.Integrate] puts them together. [Unroll] is the Euler scheme for the expressions of a graph.
//
// Points are row-major, and move together as one batch. A seed gives the same model only while the steppers keep the order of
// their floating-point operations and of their draws.
package sde

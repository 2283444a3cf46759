// Package coupling is the default solver. Between two clouds of points, a Schrödinger bridge is a
// static coupling of their points, joined by the reference pinned at both ends. The solver takes the
// reference's transitions as Gaussian, finds the coupling by entropic optimal transport, and draws
// paths with [sb.Reference.Pin]. For a linear drift all of this is exact.
package coupling

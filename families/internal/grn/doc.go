// Package grn is a gene regulatory network as a graph (law.go), and its fit by simulated moments.
//
// A rollout carries a batch of cells from each snapshot to the next, and couples them to observed ones there (rollout.go, coupling.go).
// The loss compares the means and covariances of the cells that arrive with the snapshot's (moments.go), and proximal Adam lowers it under
// an L1 penalty (descent.go). That is done for several resamples of the cells, which give the edges their strength and stability (fit.go).
//
// Cells are row-major. Within the fit a gene is counted from its floor, and in its unit; see Scales.
package grn

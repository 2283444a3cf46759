// Package tally has what the benchmarks share: the cost of a fit, means over seeds, and tables.
package tally

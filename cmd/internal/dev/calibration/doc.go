// Package calibration measures, on random studies of known laws, how often a fit is right and whether it says so when it is not.
// It has only tests. "task calibration" runs them in full.
package calibration

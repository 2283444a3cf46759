// Package dose predicts a population under known inputs, such as a dose, that were never run.
//
// A mechanism that reads the inputs is simulated at the new values. Any other law is only a guide between snapshots, and misses them when
// it runs alone. Its snapshots at the new values are therefore interpolated from those of the neighbouring doses, and bridges join them.
package dose

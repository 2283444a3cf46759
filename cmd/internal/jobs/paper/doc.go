// Package paper runs the protocol of Shen, Berlinghieri and Broderick (2025), and sets the results beside
// the published ones: fit on the first, third, … snapshot, draw one trajectory through each training
// particle, and measure the distance to each held-out snapshot. It also runs that protocol on simulated systems,
// and one for real cells.
package paper

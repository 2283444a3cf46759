// Package drift is the benchmark of the law itself. It fits the simulated systems of package synthetic, and measures
// how far each fitted drift and σ lie from the true ones.
package drift

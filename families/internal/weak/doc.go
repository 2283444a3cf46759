// Package weak fits a law to the weak form of its Fokker–Planck equation. For any test function φ,
//
//	d/dt E[φ] = E[f·∇φ + σ²·Δφ/2].
//
// Each side is a mean over a snapshot, and the right one is linear in the drift f and in σ². So it needs no simulation and no coupling,
// and does not mistake the gaps between two samples for noise. It integrates over time by cubics through the snapshots, and is therefore
// accurate only if they resolve the motion.
//
// The test functions are each feature's value, sines and cosines of its distance from the snapshot's mean, and products of two such
// distances. Taken about the mean, they change only with the cloud's shape, and so more slowly than the cloud moves.
package weak

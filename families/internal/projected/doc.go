// Package projected is the weak form of the Fokker–Planck equation for a drift with many parameters, in many dimensions. For any test function φ,
//
//	d/dt E[φ] = E[f·∇φ + σ²·Δφ/2].
//
// It projects each snapshot on as many directions as there are features, and standardises each projection. The tests are each projection's
// mean, the logarithm of its width and some sines and cosines, and for each two projections their correlation and some higher moments. Thousands
// of them cost a few matrix products, and their errors are nearly independent.
//
// It integrates over time by the trapezoidal rule, and takes that rule's error from a simulation of the law found so far.
package projected

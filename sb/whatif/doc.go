// Package whatif asks a fitted law what an intervention would do. From a given time on, particles leave the bridges and follow the
// law alone: once as it was fitted, which is the control, and once perturbed, with the same random numbers.
package whatif

// Package fate carries the labels of one snapshot along a model's bridges: back to the particles that lead there,
// which gives their fates, or on to those that follow, which gives their ancestors. Without a label, it finds the end states by clustering.
package fate

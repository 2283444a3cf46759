// Package seq has the two functions on slices that the commands need and the standard library lacks.
package seq

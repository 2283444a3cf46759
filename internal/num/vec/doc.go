// Package vec holds the vector kernels, in float64 and float32: elementwise maps, reductions, pairwise costs and the
// matrix product. Each has a portable form, and AVX2 and AVX-512 forms that are chosen at run time.
// The build tag purego leaves only the portable ones.
// The vector forms in float32 take subnormal numbers for zero.
//
// A destination may be one of the inputs, but must not overlap them otherwise.
package vec

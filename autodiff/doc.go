// Package autodiff builds, differentiates and runs Gorgonia graphs over matrices, in float64 or float32: see [Precision].
//
// A function of a [Graph] describes a computation on a batch of rows; [Compile] turns it into a
// [Program], and each goroutine runs that on a [Machine] of its own. A [Field] wraps the common
// case, a vector field f(x, t) with its Jacobian.
//
// The methods of [Expr] add fused, vectorised Gorgonia ops, which a Machine runs without
// allocating. Derivatives are symbolic: [Expr.Gradient] adds nodes to the graph, which can be
// differentiated again. [Apply] admits any of Gorgonia's own ops; a graph
// that holds one runs on Gorgonia's tensors, which is slower.
//
// Importing the package changes two of Gorgonia's global settings: it installs the vectorised
// matrix product, and it turns off the tensor pool, which deadlocks under concurrent use.
package autodiff

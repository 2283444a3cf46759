// Package nn builds neural networks as graphs. A [Module] is a layer or a network: [Linear], [LayerNorm], [Fourier]
// and [Func] are layers, [Sequential] and [Residual] join them, and [MLP] is a whole network that can be saved as JSON.
//
// A network holds no weights. It declares them with Params and reads them from the graph by name, so package
// train can fit it.
package nn

// Package nn builds neural networks as graphs: dense layers, multilayer perceptrons, the input
// gradient of a scalar one, and features of time. A network holds no weights. It declares them with
// Params and reads them from the graph by name, so package train can fit it.
package nn

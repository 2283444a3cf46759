package condition

import (
	"maps"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
)

// inputName is that of the fixed parameter with an input's values. Its brackets keep one name from ending in another.
func inputName(name string) string { return "the input (" + name + ")" }

// InputParam returns the parameter that Input reads, given a value for each fitted condition. The Shared law has their median.
func InputParam(name string, values []float64) autodiff.Param {
	median := slices.Sorted(slices.Values(values))[len(values)/2]
	return autodiff.Fixed(inputName(name), 1, append([]float64{median}, values...)...)
}

// Input returns the value of a known input under the current condition. The parameters must have its InputParam, and Param.
func Input(g *autodiff.Graph, name string) autodiff.Expr {
	values := g.Param(inputName(name))
	return Indicators(g, Shared, values.Cols()).Mul(values).SumCols()
}

// HasInput reports whether the parameters have an InputParam of that name, in any scope.
func HasInput(params autodiff.Params, name string) bool {
	return slices.ContainsFunc(params, func(p autodiff.Param) bool { return strings.HasSuffix(p.Name, inputName(name)) })
}

// SetInputs returns the parameters with other values for some inputs, under every condition. All others share their values with params.
func SetInputs(params autodiff.Params, inputs map[string]float64) autodiff.Params {
	params = slices.Clone(params)
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		for i, p := range params {
			if strings.HasSuffix(p.Name, inputName(name)) {
				params[i].Value = slices.Repeat([]float64{inputs[name]}, len(p.Value))
			}
		}
	}
	return params
}

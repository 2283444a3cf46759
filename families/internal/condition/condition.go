// Package condition lets one graph serve several experimental conditions. A fixed parameter holds the place of the condition
// among those that were fitted. A fit binds it to a column instead, so that each row has its own.
package condition

import (
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
)

// Name is that of the parameter.
const Name = "the place of the condition"

// Shared is the place of a condition that has nothing of its own.
const Shared = -1

// Param returns the parameter, set to Shared.
func Param() autodiff.Param { return autodiff.Fixed(Name, 1, Shared) }

func isPlace(p autodiff.Param) bool { return strings.HasSuffix(p.Name, Name) } // in any scope

// Matters reports whether the parameters have one for the condition.
func Matters(params autodiff.Params) bool { return slices.ContainsFunc(params, isPlace) }

// Set returns the parameters of one condition. All others share their values with params.
func Set(params autodiff.Params, place int) autodiff.Params {
	params = slices.Clone(params)
	for i, p := range params {
		if isPlace(p) {
			params[i].Value = []float64{float64(place)}
		}
	}
	return params
}

// Field returns the field of one condition. A nil one stays nil.
func Field(f *autodiff.Field, place int) *autodiff.Field {
	if f == nil || place == Shared {
		return f
	}
	return f.Setting(isPlace, float64(place))
}

// Contrasts returns a column for each of so many conditions: 1 for the current one and 0 for the others, less their mean. They
// add up to zero, and all are zero for Shared. So what they multiply cannot take over anything that the conditions have in common.
func Contrasts(g *autodiff.Graph, count int) autodiff.Expr {
	own := Indicators(g, 0, count)
	return own.Sub(own.SumCols().Scale(1 / float64(count)))
}

// Indicators returns a column for each of so many places from the first on: 1 for the current one, and 0 for the others.
func Indicators(g *autodiff.Graph, first, count int) autodiff.Expr {
	places := make([]float64, count)
	for i := range places {
		places[i] = float64(first + i)
	}
	return g.Const(1).Sub(g.Param(Name).Sub(g.Const(places...)).Square()).ReLU()
}

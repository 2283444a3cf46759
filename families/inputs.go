package families

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
)

// Input is a known number that differs between conditions, such as a dose.
type Input struct {
	Name   string
	Values []float64 // under each of the FittedConditions; without conditions, the one value
}

// inputsOf returns those of checked data, in the order of its InputNames.
func inputsOf(data *datasets.Data) (inputs []Input) {
	for _, name := range data.InputNames() {
		in := Input{Name: name}
		for _, series := range data.Series() {
			if len(series.Snapshots) > 1 {
				in.Values = append(in.Values, series.Snapshots[0].Inputs[name])
			}
		}
		if in.Values != nil {
			inputs = append(inputs, in)
		}
	}
	return inputs
}

// size returns the geometric mean of the sizes of the values that are not zero, or else one.
func (in Input) size() float64 {
	sum, count := 0.0, 0.0
	for _, v := range in.Values {
		if v != 0 {
			sum, count = sum+math.Log(math.Abs(v)), count+1
		}
	}
	return math.Exp(sum / max(count, 1))
}

// input returns the domain's one of that name.
func (d Domain) input(name string) (Input, bool) {
	i := slices.IndexFunc(d.Inputs, func(in Input) bool { return in.Name == name })
	if i < 0 {
		return Input{}, false
	}
	return d.Inputs[i], true
}

// ReadsInput reports whether a law with these parameters depends on a known input.
func ReadsInput(params autodiff.Params, name string) bool { return condition.HasInput(params, name) }

// AtInputs returns a compiled part of a law, such as its drift, with other finite values for some inputs under every condition. It
// passes over those that the law does not read. A nil one stays nil.
func AtInputs(field *autodiff.Field, inputs map[string]float64) *autodiff.Field {
	if field == nil || len(inputs) == 0 {
		return field
	}
	own, _ := field.With(condition.SetInputs(field.Params(), inputs)) // these fit the field
	return own
}

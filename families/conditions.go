package families

import (
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
)

// FittedConditions returns the conditions that can have a part of the law to themselves: those with two snapshots or more.
func FittedConditions(data *datasets.Data) []string {
	return slices.DeleteFunc(data.Conditions(), func(name string) bool { return len(data.Under(name).Snapshots) < 2 })
}

// Under returns a compiled drift as it is under one condition, given by its place among the FittedConditions. For −1, and for
// a family without anything of a condition's own, that is the drift itself: the shared law.
func Under(drift *autodiff.Field, place int) *autodiff.Field { return condition.Field(drift, place) }

// UnderCondition returns the name of a parameter's value for one condition, such as a[treated].
func UnderCondition(parameter, name string) string { return parameter + "[" + name + "]" }

// PerCondition returns the parameters of a family's equations that have a value for each condition.
func PerCondition(f Family) (names []string) {
	for _, part := range partsOf(f) {
		if e, ok := part.(Equations); ok {
			for _, u := range e.model().Parameters {
				if u.PerCondition {
					names = append(names, u.Name)
				}
			}
		}
	}
	return names
}

// ByCondition reports whether the conditions have parameters of their own among these.
func ByCondition(params autodiff.Params) bool { return condition.Matters(params) }

// ForConditions returns a family as it is fitted to the data. With several conditions, a flexible one gains Departures,
// unless they differ only in their knock-outs.
// Equations learn the names of the conditions and the inputs, a Regulatory its genes, and a Discover that is yet to search learns the file's Units.
func ForConditions(f Family, data *datasets.Data) Family {
	names := FittedConditions(data)
	switch f := f.(type) {
	case Auto:
		f.Blend, f.Discover = ForConditions(f.Blend, data).(Blend), ForConditions(f.Discover, data).(Discover)
		return f
	case Regulatory:
		f.Genes = data.Names()
		return f
	case Discover:
		if units := UnitsOf(data); units != nil && f.Found == nil {
			f.Units = units
		}
		return f
	case Blend:
		if len(names) > 1 && !slices.Contains(f.Parts, nil) {
			f.Parts = slices.Clone(f.Members())
			for i, part := range f.Parts {
				f.Parts[i] = ForConditions(part, data)
			}
		}
		return f
	}
	f = mapParts(f, func(part Family) Family {
		e, ok := part.(Equations)
		if !ok {
			return part
		}
		if e.Inputs = data.InputNames(); PerCondition(e) != nil {
			e.Conditions = names
		}
		return e
	})
	if kinds := kindsOf(data); len(names) < 2 || (kinds != nil && slices.Max(kinds) == 0) || slices.ContainsFunc(partsOf(f), isDepartures) {
		return f
	}
	if params, err := Start(f, data); err != nil || !Flexible(f, params) {
		return f
	}
	return append(slices.Clip(partsOf(f)), Departures{Time: slices.ContainsFunc(partsOf(f), isTrend), Inputs: strings.Join(data.InputNames(), "\n")})
}

// WithoutDepartures returns the family as it was named, before ForConditions added to it.
func WithoutDepartures(f Family) Family {
	switch parts := partsOf(f); {
	case !slices.ContainsFunc(parts, isDepartures):
		return f
	case len(parts) == 2:
		return parts[0]
	default:
		return parts[:len(parts)-1]
	}
}

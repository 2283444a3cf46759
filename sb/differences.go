package sb

import (
	"slices"

	"github.com/sbirr/sbirr/families"
)

// Difference is how far a parameter under one condition lies above its value under the first.
type Difference struct {
	Name  string // such as "a[treated] - a[control]"
	Value float64
	// StandardError is from the curvature of the match's χ². It is zero if there was no match.
	StandardError float64
}

// Differences returns those of each parameter that is per condition.
func (m *Model) Differences() (all []Difference) {
	values, conditions := m.Parameters(), families.FittedConditions(m.Data)
	var covariance *families.Covariance
	if m.Match != nil && families.PerCondition(m.Family) != nil {
		covariance = m.Match.Covariance(m.Family, m.Data.Names())
	}
	find := func(parameter, condition string) int {
		return slices.IndexFunc(values, func(v families.Value) bool { return v.Name == families.UnderCondition(parameter, condition) })
	}
	for _, parameter := range families.PerCondition(m.Family) {
		for c := 1; c < len(conditions); c++ {
			i, first := find(parameter, conditions[c]), find(parameter, conditions[0])
			if min(i, first) < 0 {
				continue
			}
			own, base := values[i], values[first]
			d := Difference{Name: own.Name + " - " + base.Name, Value: own.Value - base.Value}
			if covariance != nil {
				d.StandardError = covariance.StandardError(map[string]float64{own.Name: 1, base.Name: -1})
			}
			all = append(all, d)
		}
	}
	return all
}

package sb

import (
	"math"

	"github.com/sbirr/sbirr/families"
)

// StandardErrors returns those of the Parameters, by name, or nil if the law was not found by moment matching. They cover
// sampling, and how far any rounds have moved a parameter from its matched value. A fixed value has zero.
func (m *Model) StandardErrors() map[string]float64 {
	covariance := m.covariance()
	if covariance == nil {
		return nil
	}
	errors := map[string]float64{}
	for i, v := range m.Parameters() {
		errors[v.Name] = math.Hypot(covariance.StandardError(map[string]float64{v.Name: 1}), v.Value-covariance.Values[i].Value)
	}
	return errors
}

// covariance returns that of the match from which the model's parameters come, or nil.
func (m *Model) covariance() *families.Covariance {
	if m.Match == nil || m.vanilla {
		return nil
	}
	c := m.Match.Covariance(m.Family, m.Data.Names())
	if c == nil || len(c.Values) != len(m.Parameters()) {
		return nil
	}
	return c
}

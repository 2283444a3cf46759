package families

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Covariance is that of the numbers that Describe reports of a match, by the delta method.
type Covariance struct {
	Values    []Value
	gradients [][]float64 // of each, in the packed parameters
	packed    []float64   // the covariance of those
}

// Covariance returns nil if the match's precision cannot be inverted. F is the family that was matched.
func (m *Matched) Covariance(f Family, features []string) *Covariance {
	const nudge = 1e-6
	theta := train.Pack(m.Params)
	if len(m.Precision) != len(theta)*len(theta) {
		return nil
	}
	f = m.Family(f)
	c := &Covariance{Values: Describe(f, m.Params, features), packed: match.Inverse(m.Precision, len(theta))}
	if c.packed == nil {
		return nil
	}
	c.gradients = make([][]float64, len(c.Values))
	for k := range theta {
		moved := slices.Clone(theta)
		moved[k] += nudge
		for i, v := range Describe(f, unpacked(m.Params, moved), features) {
			c.gradients[i] = append(c.gradients[i], (v.Value-c.Values[i].Value)/nudge)
		}
	}
	return c
}

// StandardError returns that of a sum of the values, each times its weight.
func (c *Covariance) StandardError(weights map[string]float64) float64 {
	n := int(math.Sqrt(float64(len(c.packed))))
	gradient, variance := make([]float64, n), 0.0
	for i, v := range c.Values {
		vec.AddScaled(gradient, gradient, weights[v.Name], c.gradients[i])
	}
	for k, slope := range gradient {
		variance += slope * vec.Dot(gradient, c.packed[k*n:])
	}
	return math.Sqrt(max(variance, 0))
}

func (c *Covariance) standardErrorOf(name string) float64 {
	return c.StandardError(map[string]float64{name: 1})
}

// Loose returns the names of the values that are less than two standard errors from zero, and also from a change of one packed unit,
// such as a factor e.
func (c *Covariance) Loose() (names []string) {
	for i, v := range c.Values {
		unit := math.Sqrt(vec.Dot(c.gradients[i], c.gradients[i]))
		if tuned.StandardErrors*c.standardErrorOf(v.Name) > max(unit, math.Abs(v.Value)) {
			names = append(names, v.Name)
		}
	}
	return names
}

// greatestChange returns the most that shifts of the packed parameters change any value, as a share of it. It leaves out
// the changes that are within two standard errors.
func (c *Covariance) greatestChange(shifts []float64) (greatest float64) {
	for i, v := range c.Values {
		change := math.Abs(vec.Dot(c.gradients[i], shifts))
		if change > tuned.StandardErrors*c.standardErrorOf(v.Name) {
			greatest = max(greatest, change/max(math.Abs(v.Value), change))
		}
	}
	return greatest
}

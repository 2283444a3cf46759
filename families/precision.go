package families

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// marginalPrecision returns that of the family's parameters, when all other unknowns may move with them. The priors are widened until they
// hardly count, so that what only they hold shows as undetermined.
func (a attempt) marginalPrecision(ctx context.Context) ([]float64, error) {
	const wider = 10
	a.Deviation = slices.Clone(a.Deviation)
	vec.Affine(a.Deviation, a.Deviation, wider, 0)
	whole, err := a.Precision(ctx)
	if err != nil {
		return nil, err
	}
	n, free := len(a.Theta), Free(a.guess.params)
	covariance := inverse(whole, n)
	if covariance == nil {
		return nil, ErrNoMatch
	}
	own := make([]float64, free*free)
	vec.Copy(free, free, vec.Rows(own, free), vec.Rows(covariance, n))
	if own = inverse(own, free); own == nil {
		return nil, ErrNoMatch
	}
	return own, nil
}

// possibleError is about the greatest error that fits as well as none, and how far it would move each packed parameter.
type possibleError struct{ sizes, shifts []float64 }

// greatestErrors adds two standard errors to the squares of the fitted sizes of error. None ends above its ceiling.
func (a attempt) greatestErrors(ctx context.Context, ceilings []float64) (possibleError, error) {
	const noPrior = 1e4
	free, others, n := Free(a.guess.params), a.list(), len(a.Theta)
	// The slopes of a small error are mostly the noise of the simulation, so they are taken at a larger one.
	sizes, larger := a.values().errors, a.values()
	for j, ceiling := range ceilings {
		larger.errors[j] = max(sizes[j], ceiling/2)
	}
	a.Theta, a.Deviation = a.pack(larger), slices.Clone(a.Deviation)
	for i, one := range others {
		if one.isError {
			a.Deviation[free+i] = noPrior
		}
	}
	whole, err := a.MeanPrecision(ctx)
	if err != nil {
		return possibleError{sizes: ceilings}, err
	}
	covariance, at, shifts := inverse(whole, n), a.values().errors, make([]float64, free)
	if covariance == nil {
		return possibleError{sizes: ceilings}, nil
	}
	for i, one := range others {
		if !one.isError {
			continue
		}
		// θ has the logarithm of a size, so a step in it adds twice that share to the square.
		row, variance := covariance[(free+i)*n:], covariance[(free+i)*(n+1)]
		for _, j := range one.at {
			sizes[j] = min(math.Sqrt(sizes[j]*sizes[j]+4*at[j]*at[j]*math.Sqrt(variance)), ceilings[j])
			step := sizes[j] * sizes[j] / (2 * at[j] * at[j]) / float64(len(one.at))
			vec.AddScaled(shifts, shifts, step/variance, row[:free])
		}
	}
	return possibleError{sizes, shifts}, nil
}

// inverse returns that of a positive definite matrix, or nil.
func inverse(matrix []float64, n int) []float64 {
	factor, out := slices.Clone(matrix), make([]float64, len(matrix))
	for i := range n {
		factor[i*n+i] *= 1 + 1e-12
	}
	if !linalg.Cholesky(factor, n) {
		return nil
	}
	linalg.Inverse(out, factor, n)
	return out
}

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
	c := &Covariance{Values: Describe(m.Family(f), m.Params, features), packed: inverse(m.Precision, len(theta))}
	if c.packed == nil {
		return nil
	}
	c.gradients = make([][]float64, len(c.Values))
	for k := range theta {
		moved := slices.Clone(theta)
		moved[k] += nudge
		for i, v := range Describe(m.Family(f), unpacked(m.Params, moved), features) {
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

// Loose returns the names of the values that are less than two standard errors from zero, and also from a change of one packed unit,
// such as a factor e.
func (c *Covariance) Loose() (names []string) {
	for i, v := range c.Values {
		unit := math.Sqrt(vec.Dot(c.gradients[i], c.gradients[i]))
		if 2*c.StandardError(map[string]float64{v.Name: 1}) > max(unit, math.Abs(v.Value)) {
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
		if change > 2*c.StandardError(map[string]float64{v.Name: 1}) {
			greatest = max(greatest, change/max(math.Abs(v.Value), change))
		}
	}
	return greatest
}

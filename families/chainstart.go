package families

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// newChain guesses all that a simulation from the first snapshot needs besides the parameters.
func (m matcher) newChain(ctx context.Context, params autodiff.Params) (c *chain, err error) {
	dim, hidden, noisy := m.series.Dim, HiddenOf(m.family), NoisyOf(m.family)
	c = &chain{matcher: m}
	if c.compiled, err = compileAll(m.family, params, dim, nil); err != nil {
		return nil, err
	}
	u := unknowns{errors: m.EstimateObservationNoise}
	u.guess = values{params: m.Start, sigma: slices.Clone(m.noise.Guess), errors: m.ObservationNoise, spread: make([]float64, len(hidden))}
	if u.errors {
		u.guess.errors = m.series.LargestErrors()
		vec.Affine(u.guess.errors, u.guess.errors, 0.9, 0)
	}
	if u.guess.errors != nil && !m.noise.Given {
		u.guess.sigma = m.series.GuessSigmaWithout(u.guess.errors)
	}
	c.chained, u.guess.starts = m.series.FromStart(u.guess.errors)
	for _, series := range m.data.Series() {
		for j := 0; j < dim && len(series.Snapshots) > 1; j++ {
			first := series.Snapshots[0]
			width := stat.PopStdDev(mat.Col(nil, j, first.Points), first.Weights)
			if !(width > 1e-9*m.domain.Spread[j]) {
				width = 0
			}
			u.widths = append(u.widths, width)
		}
	}
	sizes, err := c.hiddenSizes(ctx, params, u.guess)
	if err != nil {
		return nil, err
	}
	c.chained = c.chained.WithHidden(sizes)
	// A hidden variable is guessed to be as noisy, for its size, as the features are.
	relative := 0.0
	for j, sigma := range m.series.GuessSigma() {
		relative += sigma / m.domain.size(j) / float64(dim)
	}
	for k, size := range sizes {
		if u.guess.sigma = append(u.guess.sigma, relative*size); hidden[k].Varies {
			u.guess.spread[k] = relative * size * math.Sqrt(m.domain.Gap)
		}
	}
	for j := range u.guess.sigma {
		switch {
		case slices.Contains(noisy, j):
		case j >= dim:
			u.hiddenSigmas = append(u.hiddenSigmas, j)
		case !m.noise.Given:
			u.sigmas = append(u.sigmas, j)
		}
	}
	c.free = u
	if c.compiled.noise != nil {
		d := m.domain
		c.compiled.noise.NonNegative, err = amounts(c.compiled.noise, slices.Concat(d.Mean, sizes), slices.Concat(d.Spread, sizes), d.Start,
			func(j int, runsOut bool) bool { // only errors may have taken the measurements of an amount below zero
				return (j < dim && c.least(j) >= 0) || (runsOut && (j >= dim || d.Mean[j] > d.Spread[j]/4))
			})
	}
	return c, err
}

// hiddenSizes returns the size of each hidden variable over the first snapshots, under the given parameters and without noise.
func (c *chain) hiddenSizes(ctx context.Context, params autodiff.Params, v values) ([]float64, error) {
	const snapshots = 3
	dim, count, usual := c.series.Dim, len(v.spread), 0.0
	if count == 0 {
		return nil, nil
	}
	for j := range dim {
		usual += c.domain.size(j) / float64(dim)
	}
	v.params, v.sigma = params, make([]float64, dim+count)
	p := c.process(v)
	p.Diffusion = nil
	early, _ := c.chained.WithHidden(slices.Repeat([]float64{1e6 * usual}, count)).Until(snapshots)
	run, err := early.NewSimulator(1).Simulate(ctx, p)
	if err != nil {
		return nil, err
	}
	states, sizes := vec.Transposed(slices.Concat(run.States()...), dim+count), make([]float64, count)
	for k, n := 0, len(states)/(dim+count); k < count; k++ {
		own := states[(dim+k)*n:][:n]
		if sizes[k] = math.Sqrt(vec.Dot(own, own) / float64(n)); !(sizes[k] > 0 && sizes[k] < 1e100) {
			sizes[k] = usual
		}
	}
	return sizes, nil
}

// amounts returns the variables that stop at zero, given a usual point and the size of each variable there. The noise of such a one
// depends on the state. Besides that, isAmount decides; it is told whether the noise runs out below zero, as that of s*x does.
func amounts(noise *Diffusion, point, sizes []float64, time float64, isAmount func(j int, runsOut bool) bool) (variables []int, err error) {
	at := func(x []float64) []float64 {
		values := make([]float64, len(noise.Noisy))
		err = cmp.Or(err, noise.Field.Eval(values, x, []float64{time}))
		return values
	}
	above, further := make([]float64, len(point)), make([]float64, len(point))
	for j, size := range sizes {
		above[j], further[j] = point[j]+size/100, point[j]+size/float64(j+2)
	}
	usual, elsewhere := at(above), at(further)
	for k, j := range noise.Noisy {
		below := slices.Clone(above)
		below[j] = -1e6 * (sizes[j] + math.Abs(point[j]))
		if usual[k] != elsewhere[k] && isAmount(j, at(below)[k]/usual[k] < 1e-9) {
			variables = append(variables, j)
		}
	}
	return variables, err
}

// least returns the least measurement of a feature.
func (c *chain) least(j int) float64 {
	least := math.Inf(1)
	for _, s := range c.data.Snapshots {
		for points := cloud.Flat(s.Points); len(points) > 0; points = points[c.series.Dim:] {
			least = min(least, points[j])
		}
	}
	return least
}

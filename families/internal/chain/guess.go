package chain

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// newChain guesses all that a simulation from the first snapshot needs besides the parameters.
func newChain(ctx context.Context, p Problem) (*chain, error) {
	c, dim := &chain{Problem: p}, p.Series.Dim
	u := unknowns{errors: c.EstimateErrors && len(c.erring()) < dim}
	u.guess = Values{Params: c.Prior, Sigma: slices.Clone(c.Noise.Guess), Errors: c.Errors, HiddenSpread: make([]float64, len(c.Varies))}
	if u.errors {
		u.guess.Errors = c.likelyErrors()
		for _, j := range c.erring() {
			u.guess.Errors[j] = 0
		}
	}
	if c.erring() != nil {
		u.guess.Skews = make([]float64, len(c.erring()))
	}
	errors := c.errorsAtFirst(u.guess.Errors)
	if errors != nil && !c.Noise.Given {
		u.guess.Sigma = c.Series.GuessSigmaWithout(errors)
	}
	c.chained, u.guess.Starts = c.Series.FromStart(errors)
	for _, series := range c.Data.Series() {
		for j := 0; j < dim && len(series.Snapshots) > 1; j++ {
			first := series.Snapshots[0]
			width := stat.PopStdDev(mat.Col(nil, j, first.Points), first.Weights)
			if !(width > 1e-9*c.Series.Spread[j]) || c.derives(j) {
				width = 0
			}
			u.widths = append(u.widths, width)
		}
	}
	sizes, err := c.hiddenSizes(ctx, u.guess)
	if err != nil {
		return nil, err
	}
	c.chained = c.chained.WithHidden(sizes)
	// A hidden variable is guessed to be as noisy, for its size, as the features are.
	relative := 0.0
	for j, sigma := range c.Series.GuessSigma() {
		relative += sigma / c.size(j) / float64(dim)
	}
	for k, size := range sizes {
		if u.guess.Sigma = append(u.guess.Sigma, relative*size); c.Varies[k] {
			u.guess.HiddenSpread[k] = relative * size * math.Sqrt(c.Series.Gap)
		}
	}
	for j := range u.guess.Sigma {
		switch {
		case c.Diffusion != nil && slices.Contains(c.Diffusion.Noisy, j): // it has no σ
		case j >= dim:
			u.hiddenSigmas = append(u.hiddenSigmas, j)
		case !c.Noise.Given:
			u.sigmas = append(u.sigmas, j)
		}
	}
	c.free = u
	if c.Diffusion != nil {
		err = c.findAmounts(sizes)
	}
	return c, err
}

// likelyErrors is a guess at the size of each feature's error, from the thinnest snapshot.
func (c *chain) likelyErrors() []float64 {
	errors := c.Series.LargestErrors()
	vec.Affine(errors, errors, 0.9, 0)
	return errors
}

// errorsAtFirst returns the sizes, which may be nil, with a guess for each feature that has an error of its own.
func (c *chain) errorsAtFirst(sizes []float64) []float64 {
	if c.erring() == nil {
		return sizes
	}
	all, likely := make([]float64, c.Series.Dim), c.likelyErrors()
	copy(all, sizes)
	for _, j := range c.erring() {
		all[j] = likely[j]
	}
	return all
}

// size is the root mean square of a feature.
func (c *chain) size(j int) float64 { return math.Hypot(c.Mean[j], c.Series.Spread[j]) }

// hiddenSizes returns the size of each hidden variable over the first snapshots, under the starting parameters and without noise.
func (c *chain) hiddenSizes(ctx context.Context, v Values) ([]float64, error) {
	const snapshots = 3
	dim, count, usual := c.Series.Dim, len(v.HiddenSpread), 0.0
	if count == 0 {
		return nil, nil
	}
	for j := range dim {
		usual += c.size(j) / float64(dim)
	}
	v.Params, v.Sigma = c.Params, make([]float64, dim+count)
	p := c.Process(v)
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

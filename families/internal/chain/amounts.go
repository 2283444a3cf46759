package chain

import (
	"cmp"
	"math"
	"slices"

	"github.com/sbirr/sbirr/families/internal/diffusion"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// Amounts returns the variables that stop at zero, given a usual point and the size of each variable there. The noise of such a one
// depends on the state. Besides that, isAmount decides; it is told whether the noise runs out below zero, as that of s*x does.
func Amounts(
	noise *diffusion.Diffusion, point, sizes []float64, time float64, isAmount func(j int, runsOut bool) bool,
) (variables []int, err error) {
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

// findAmounts tells the law's diffusion which variables stop at zero, given the size of each hidden variable.
func (c *chain) findAmounts(hiddenSizes []float64) (err error) {
	dim, point, sizes := c.Series.Dim, slices.Concat(c.Mean, hiddenSizes), slices.Concat(c.Series.Spread, hiddenSizes)
	c.Diffusion.NonNegative, err = Amounts(c.Diffusion, point, sizes, c.FirstTime, func(j int, runsOut bool) bool {
		// Only errors may have taken the measurements of an amount below zero.
		return (j < dim && c.least(j) >= 0) || (runsOut && (j >= dim || point[j] > sizes[j]/4))
	})
	return err
}

// least returns the least measurement of a feature.
func (c *chain) least(j int) float64 {
	least := math.Inf(1)
	for _, s := range c.Data.Snapshots {
		for points := cloud.Flat(s.Points); len(points) > 0; points = points[c.Series.Dim:] {
			least = min(least, points[j])
		}
	}
	return least
}

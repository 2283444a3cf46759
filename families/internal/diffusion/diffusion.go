// Package diffusion is noise that depends on the state, as a graph. It implements sde.Diffusion.
package diffusion

import (
	"math"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
)

// Diffusion is the noise of some variables. A nil one leaves all at their σ. families.Diffusion is this type, so it is public.
type Diffusion struct {
	Field       *autodiff.Field // a column for each of the Noisy
	Noisy       []int
	NonNegative []int // the variables that are amounts, and stop at zero
}

// At sets dst to the noise of every variable at points x and times t: its own, or else its sigma.
func (d *Diffusion) At(dst, sigma, x, t []float64) error {
	for i := range t {
		copy(dst[i*len(sigma):], sigma)
	}
	if d == nil {
		return nil
	}
	own := make([]float64, len(t)*len(d.Noisy))
	err := d.Field.Eval(own, x, t)
	for k, j := range d.Noisy {
		for i := range t {
			dst[i*len(sigma)+j] = math.Abs(own[i*len(d.Noisy)+k])
		}
	}
	return err
}

// Stop holds the amounts among points with dim variables at zero, where a finite step has taken them below it.
func (d *Diffusion) Stop(x []float64, dim int) {
	if d == nil {
		return
	}
	for _, j := range d.NonNegative {
		for i := j; i < len(x); i += dim {
			x[i] = max(x[i], 0)
		}
	}
}

// Lacking returns the noise under a knock-out, in place of any earlier one. The absent features have none, and the others see them at their levels.
func (d *Diffusion) Lacking(absent datasets.Absent) *Diffusion {
	if d == nil {
		return nil
	}
	var still []int
	for k, j := range d.Noisy {
		if absent.Has(j) {
			still = append(still, k)
		}
	}
	return &Diffusion{d.Field.Holding(absent.Places, absent.Levels, still), d.Noisy, d.NonNegative}
}

// Under returns the noise of one condition, given by its place.
func (d *Diffusion) Under(place int) *Diffusion {
	if d == nil {
		return nil
	}
	return &Diffusion{condition.Field(d.Field, place), d.Noisy, d.NonNegative}
}

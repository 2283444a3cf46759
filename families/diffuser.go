package families

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/chain"
	"github.com/sbirr/sbirr/families/internal/diffusion"
)

// Diffuser is a family that gives some variables a noise of its own in place of σ: dX = Drift dt + Noise dW, in Itô's sense.
type Diffuser interface {
	Family
	// Noisy lists those variables, by their places among the features and hidden variables.
	Noisy() []int
	// Noise returns a column for each of them. It may be zero, and its sign does not count.
	Noise(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr
}

// NoisyOf returns the variables to which a Diffuser gives a noise, and else nil.
func NoisyOf(f Family) []int {
	if d, ok := f.(Diffuser); ok {
		return d.Noisy()
	}
	return nil
}

// Diffusion is the compiled noise of a Diffuser. It is a struct with three fields:
//
//	Field       *autodiff.Field // a column for each of the Noisy
//	Noisy       []int
//	NonNegative []int // the variables that are amounts, and stop at zero
//
// Its methods are At, which gives the noise at points, Stop, which holds amounts at zero, and Under and Lacking, as for a drift.
type Diffusion = diffusion.Diffusion

// CompileNoise is Compile for the noise. It returns nil for a family without any of its own.
func CompileNoise(f Family, params autodiff.Params, dim int, nonNegative []int) (*Diffusion, error) {
	noisy := NoisyOf(f)
	if len(noisy) == 0 {
		return nil, nil
	}
	dim += len(HiddenOf(f))
	field, err := autodiff.NewField(dim, params, f.(Diffuser).Noise)
	if err != nil {
		return nil, fmt.Errorf("the noise of the %s family: %w", f.Name(), err)
	}
	if all := slices.Concat(noisy, nonNegative); field.Cols() != len(noisy) || slices.Min(all) < 0 || slices.Max(all) >= dim {
		return nil, fmt.Errorf("the %s family must give a noise for each of %v, among %d variables", f.Name(), noisy, dim)
	}
	return &Diffusion{Field: field, Noisy: noisy, NonNegative: nonNegative}, nil
}

// amounts returns the variables that stop at zero; see chain.Amounts.
func amounts(noise *Diffusion, point, sizes []float64, time float64, isAmount func(j int, runsOut bool) bool) (variables []int, err error) {
	return chain.Amounts(noise, point, sizes, time, isAmount)
}

package nn

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
)

// Linear is the module x·W + b, with the parameters weight and bias.
type Linear struct {
	Out int
	// Zero starts the layer as the zero function. A network that ends in one starts as Brownian motion.
	Zero bool
}

// Params implements Module. It draws them as Dense does.
func (l Linear) Params(in int, rng *rand.Rand) (autodiff.Params, error) {
	if l.Out < 1 || l.Out > maxWidth {
		return nil, fmt.Errorf("a linear layer has %d outputs; give 1 to %d", l.Out, maxWidth)
	}
	if l.Zero {
		return drawLayer(in, l.Out, 0, rng), nil
	}
	return drawLayer(in, l.Out, 1, rng), nil
}

// Apply implements Module.
func (Linear) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	return x.Dense(g.Param("weight"), g.Param("bias"))
}

// LayerNorm gives each row a mean of 0 and a variance of 1, and then each column a learned gain and bias (Ba and others, 2016).
type LayerNorm struct{}

// Params implements Module.
func (LayerNorm) Params(in int, _ *rand.Rand) (autodiff.Params, error) {
	if in < 2 {
		return nil, fmt.Errorf("layer norm would turn %d column into a constant; put a wider layer before it", in)
	}
	gain := autodiff.Param{Name: "gain", Rows: 1, Cols: in, Value: slices.Repeat([]float64{1}, in)}
	return autodiff.Params{gain, autodiff.Zeros("bias", 1, in)}, nil
}

// Apply implements Module.
func (LayerNorm) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	const leastVariance = 1e-5
	share := 1 / float64(x.Cols())
	centred := x.Sub(x.SumCols().Scale(share))
	deviation := centred.Square().SumCols().Scale(share).Shift(leastVariance).Sqrt()
	return centred.Div(deviation).Mul(g.Param("gain")).Add(g.Param("bias"))
}

// Fourier is random Fourier features (Rahimi and Recht, 2007): the sines and then the cosines of x·B, for a fixed
// matrix B of normal numbers. They let a network learn detail as fine as Length.
type Fourier struct {
	Frequencies int     // the output has twice as many columns
	Length      float64 // of the Gaussian kernel that the features stand for, in the units of the input; 0 means 1
}

// Params implements Module.
func (f Fourier) Params(in int, rng *rand.Rand) (autodiff.Params, error) {
	if f.Frequencies < 1 || f.Frequencies > maxWidth || !(f.Length >= 0) || math.IsInf(f.Length, 0) {
		return nil, fmt.Errorf("the Fourier features have %d frequencies and a length of %g; give 1 to %d, and a positive length",
			f.Frequencies, f.Length, maxWidth)
	}
	b := make([]float64, in*f.Frequencies)
	for i := range b {
		b[i] = rng.NormFloat64() / cmp.Or(f.Length, 1)
	}
	return autodiff.Params{autodiff.Fixed("frequencies", in, b...)}, nil
}

// Apply implements Module.
func (Fourier) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	angles := x.MatMul(g.Param("frequencies"))
	return autodiff.Concat(angles.Sin(), angles.Cos())
}

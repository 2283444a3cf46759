package nn

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
)

// The layers of this file keep the number of columns, and start as the zero function unless they say otherwise.

// Diagonal gives each column a slope and a bias of its own.
type Diagonal struct{}

// Params implements Module.
func (Diagonal) Params(in int, _ *rand.Rand) (autodiff.Params, error) {
	return autodiff.Params{autodiff.Zeros("slope", 1, in), autodiff.Zeros("bias", 1, in)}, nil
}

// Apply implements Module.
func (Diagonal) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	return x.Mul(g.Param("slope")).Add(g.Param("bias"))
}

// Squash is tanh(0.3·x). It takes a standardised number to between −1 and 1, and is nearly linear over most of its range.
func Squash(x autodiff.Expr) autodiff.Expr { return x.Scale(0.3).Tanh() }

// Chebyshev is a learned activation. It gives each column a smooth function of its own: Σ cₖ·Tₖ(Squash(x)), for the Chebyshev polynomials
// T₁ to T_Degree. That suits an input with a spread of about one, and levels off beyond it. After a linear layer, these are the ridge
// functions of projection pursuit (Friedman and Stuetzle, 1981).
type Chebyshev struct{ Degree int }

const maxDegree = 12 // beyond it, the sum of the powers loses too many digits in float32

// Params implements Module.
func (c Chebyshev) Params(in int, _ *rand.Rand) (autodiff.Params, error) {
	if c.Degree < 1 || c.Degree > maxDegree {
		return nil, fmt.Errorf("a Chebyshev layer has the degree %d; give 1 to %d", c.Degree, maxDegree)
	}
	coefficients := autodiff.Zeros("weight", c.Degree, in)
	coefficients.Role = autodiff.SeriesWeights
	return autodiff.Params{coefficients}, nil
}

// Apply implements Module, by Horner's rule.
func (c Chebyshev) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	t, powers := Squash(x), c.powers()
	coefficient := func(power int) autodiff.Expr { return g.Const(powers[power]...).MatMul(g.Param("weight")) }
	sum := coefficient(c.Degree)
	for power := c.Degree - 1; power >= 0; power-- {
		sum = sum.Mul(t).Add(coefficient(power))
	}
	return sum
}

// powers returns, for each power of t, its coefficient in each of T₁ to T_Degree. They follow from Tₖ = 2t·Tₖ₋₁ − Tₖ₋₂.
func (c Chebyshev) powers() [][]float64 {
	table := make([][]float64, c.Degree+1)
	for power := range table {
		table[power] = make([]float64, c.Degree+1)
	}
	table[0][0], table[1][1] = 1, 1
	for k := 2; k <= c.Degree; k++ {
		for power, row := range table {
			if row[k] -= row[k-2]; power > 0 {
				row[k] += 2 * table[power-1][k-1]
			}
		}
	}
	for power := range table {
		table[power] = table[power][1:]
	}
	return table
}

// Sparse is a linear layer in which each column is driven by a few of the others, and never by itself. Its weights have the role
// autodiff.SparseWeights, for which train.MomentFit learns a sparse prior.
type Sparse struct {
	// Symmetric makes each two columns drive each other alike. The layer is then the gradient of a quadratic form.
	Symmetric bool
	// Random starts it from random weights, as one factor of a Product must.
	Random bool
}

// Params implements Module.
func (s Sparse) Params(in int, rng *rand.Rand) (autodiff.Params, error) {
	weight := autodiff.Zeros("weight", in, in)
	for i := 0; s.Random && i < in*in; i++ {
		weight.Value[i] = rng.NormFloat64() / math.Sqrt(float64(in))
	}
	weight.Role = autodiff.SparseWeights
	return autodiff.Params{weight}, nil
}

// Apply implements Module.
func (s Sparse) Apply(g *autodiff.Graph, x autodiff.Expr) autodiff.Expr {
	places := make([]float64, x.Cols())
	for i := range places {
		places[i] = float64(i)
	}
	offDiagonal := g.Const(places...).Sub(g.Const(places...).T()).Square().Step()
	weight := g.Param("weight").Mul(offDiagonal)
	if s.Symmetric {
		weight = weight.Add(weight.T()).Scale(0.5)
	}
	return x.MatMul(weight)
}

package families

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// Basis is a family whose drift is Domain.Speed ∘ (features · W), where W is its free parameters
// stacked one under another. Fit checks that, and solves for W exactly. With Domain.Frame among the parameters,
// such a drift is ToSpeed(g, train.Combine(g, features, the names of the free parameters)).
type Basis interface {
	Family
	Features(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr
}

// speedOf returns the unit of a basis's drift. Parameters that an earlier model made have that model's Speed in their frame.
func speedOf(f Basis, params autodiff.Params, domain Domain, steps Steps) ([]float64, error) {
	err := checkBasis(f, params, domain.Speed, steps)
	unit := "unit"
	if _, joint := f.(jointBasis); joint {
		unit = prefix(0) + unit
	}
	if own := params.Value(unit); err != nil && len(own) == domain.Dim() && checkBasis(f, params, own, steps) == nil {
		return own, nil
	}
	return domain.Speed, err
}

// checkBasis compares the drift with what the features promise, for random weights at some of the steps.
func checkBasis(f Basis, params autodiff.Params, speed []float64, steps Steps) error {
	const mostPoints = 32
	params = params.Clone()
	rng, dim := rand.New(rand.NewPCG(0, 0)), len(speed)
	var free []string
	for _, p := range params {
		if !p.Fixed {
			free = append(free, p.Name)
			for i := range p.Value {
				p.Value[i] = 0.5 + rng.Float64()
			}
		}
	}
	both, err := autodiff.NewField(dim, params, func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
		promised := train.Combine(g, f.Features(g, x, t), free...)
		return autodiff.Concat(promised, f.Drift(g, x, t).Div(g.Const(speed...)).Sub(promised))
	})
	if err != nil {
		return fmt.Errorf("the %s family is a Basis, so its free parameters must stack into a row for each of its Features: %w", f.Name(), err)
	}
	values, size, miss := make([]float64, both.Cols()), 0.0, 0.0
	for i := 0; i < len(steps.Times); i += 1 + len(steps.Times)/mostPoints {
		if err := both.Eval(values, steps.Points[i*dim:][:dim], steps.Times[i:][:1]); err != nil {
			return err
		}
		promised, difference := values[:len(values)-dim], values[len(values)-dim:]
		size, miss = size+vec.Dot(promised, promised), miss+vec.Dot(difference, difference)
	}
	if math.Sqrt(miss) > 1e-6*math.Sqrt(size) {
		return fmt.Errorf("the %s family is a Basis, but its Drift is not Domain.Speed ∘ (Features · W), which is what an exact solve fits; "+
			"add Domain.Frame to its parameters and return families.ToSpeed(g, train.Combine(g, features, weights...)), "+
			"or take away its method Features", f.Name())
	}
	return nil
}

// asBasis returns a family as the Basis that it is, if it is one.
func asBasis(f Family) (Basis, bool) {
	if sum, ok := f.(Sum); ok && len(sum) == 2 && isDepartures(sum[1]) {
		_, ok = sum[0].(Basis)
		return jointBasis{sum}, ok
	}
	basis, ok := f.(Basis)
	return basis, ok
}

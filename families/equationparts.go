package families

import (
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/formula"
)

// Hidden implements Hider. A value that is per particle adds two after those that the text names: itself, and its standard score.
func (f Equations) Hidden() (all []Hidden) {
	m := f.model()
	for j := m.Seen(); j < len(m.Variables); j++ {
		all = append(all, Hidden{Name: m.Variables[j], Varies: m.Starts[j].Fitted, Constant: j >= m.States()})
	}
	return all
}

// HiddenStart implements Hider.
func (f Equations) HiddenStart(g *autodiff.Graph, features, t autodiff.Expr) autodiff.Expr {
	m := f.model()
	return f.graph(m, m.HiddenStarts(), g, features, t)
}

// Noisy implements Diffuser.
func (f Equations) Noisy() []int {
	variables, _ := f.model().OwnNoises()
	return variables
}

// Noise implements Diffuser.
func (f Equations) Noise(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	m := f.model()
	_, noises := m.OwnNoises()
	return f.graph(m, noises, g, x, t)
}

// Derived implements Observer.
func (f Equations) Derived() []int {
	variables, _ := f.model().Observed()
	return variables
}

// Derive implements Observer.
func (f Equations) Derive(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	m := f.model()
	_, functions := m.Observed()
	return f.graph(m, functions, g, x, t)
}

// Erring implements Observer.
func (f Equations) Erring() []int {
	features, _ := f.model().OwnErrors()
	return features
}

// ErrorSize implements Observer.
func (f Equations) ErrorSize(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	m := f.model()
	_, sizes := m.OwnErrors()
	return f.graph(m, sizes, g, x, t)
}

// withObservedRates gives each observed feature the rate of its function along the others' rates: ∇h·f + ∂h/∂t.
func (f Equations) withObservedRates(m *formula.Model, rates autodiff.Expr, g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	all := rates
	for j, function := range m.Functions[:m.Seen()] {
		if function == nil {
			continue
		}
		slopes, unit := g.Gradients(f.graph(m, []*formula.Node{function}, g, x, t), g.Batch(g.Const(1)), x, t), make([]float64, len(m.Rates))
		unit[j] = 1
		all = all.Add(slopes[0].Mul(rates).SumCols().Add(slopes[1]).Mul(g.Const(unit...)))
	}
	return all
}

// Distribution is that of a value which differs between particles.
type Distribution struct {
	// Name is that of the parameter that is its median, and Spread that of its standard deviation.
	Name, Spread string
	// LogNormal says that the spread is that of its logarithm. Otherwise it is normal.
	LogNormal bool
}

// PerParticle returns the values of a family's equations that differ between particles.
func PerParticle(f Family) (all []Distribution) {
	if e, ok := f.(Equations); ok {
		for _, v := range e.model().Varying {
			all = append(all, Distribution{v.Name, formula.SpreadName(v.Name), v.LogNormal})
		}
	}
	return all
}

// signed returns the equations in which the values that were only assumed to be positive are normal, if there are any.
func signed(f Family) (Equations, bool) {
	e, ok := f.(Equations)
	ok = ok && !e.Signed && slices.ContainsFunc(e.model().Varying, func(v formula.Varying) bool { return v.Assumed })
	e.Signed = true
	return e, ok
}

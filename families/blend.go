package families

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Blend is a weighted mean of flexible drifts. No one of them predicts best on all data, and a few snapshots cannot choose between
// them. sb.Fit fits each part alone, and joins them. In the result all parameters are fixed, and are named as in a Sum.
type Blend struct {
	Parts []Family `json:"parts"` // nil means Kernel, MLP, Potential and Trend
}

// weightName is that of a part's weight, among its own parameters.
const weightName = "weight in the blend"

// Name implements Family.
func (Blend) Name() string { return "blend" }

// Traits implements TraitDeclarer.
func (Blend) Traits() Traits { return Traits{Flexible: true} }

// Members returns the parts, or the usual ones.
func (b Blend) Members() []Family {
	if b.Parts == nil {
		return []Family{Kernel{}, MLP{}, Potential{}, Trend{}}
	}
	return b.Parts
}

// Params implements Family. Before the parts are fitted there are none.
func (b Blend) Params(Domain, *rand.Rand) (autodiff.Params, error) {
	if len(b.Members()) == 0 || slices.ContainsFunc(b.Parts, func(f Family) bool { return f == nil || Composes(f) || Discovers(f) }) {
		return nil, errors.New("a blend needs at least one part, and none that is auto, blend or discover")
	}
	return nil, nil
}

// Join returns the parameters of the blend, given those of each part and its weight.
func (b Blend) Join(parts []autodiff.Params, weights []float64) (all autodiff.Params, err error) {
	if len(parts) != len(b.Members()) || len(weights) != len(parts) {
		return nil, fmt.Errorf("the blend needs parameters and a weight for each of its %d parts", len(b.Members()))
	}
	for i, part := range parts {
		for _, p := range append(part.Clone(), autodiff.Fixed(weightName, 1, weights[i])).Scope(prefix(i)) {
			p.Fixed, p.Ridge = true, 0
			all = append(all, p)
		}
	}
	return all, nil
}

// Part returns a copy of like, which are parameters of part i, with the values that they have in the joined ones.
func (Blend) Part(joined autodiff.Params, i int, like autodiff.Params) autodiff.Params {
	own := like.Clone()
	for k, p := range own {
		if j := slices.IndexFunc(joined, func(q autodiff.Param) bool { return q.Name == prefix(i)+p.Name }); j >= 0 {
			own[k].Rows, own[k].Cols, own[k].Value = joined[j].Rows, joined[j].Cols, slices.Clone(joined[j].Value)
		}
	}
	return own
}

// Weigh returns the weights of the parts, given the variance of the velocities that each leaves unexplained. That of a part that is to be
// left out is infinite. The weights add up to one, unless all are.
//
// A free field, such as Kernel or MLP, also fits the gaps between two samples, and leaves up to half less than the others even where it
// predicts worse. So a part loses its weight only where it leaves several times as much as the best. Until the others do, a free field
// counts for less, because it can turn a cloud in ways that no snapshot asks for.
func (b Blend) Weigh(residuals []float64) []float64 {
	weights, least := make([]float64, len(residuals)), max(slices.Min(residuals), 1e-300)
	if math.IsInf(least, 1) {
		return weights
	}
	for i, part := range b.Members() {
		weights[i] = 1 / (1 + math.Pow(residuals[i]/least/tuned.HalfWeightRatio, tuned.WeightExponent))
		if weights[i] < tuned.NegligibleWeight {
			weights[i] = 0
		}
		switch WithoutDepartures(part).(type) {
		case Kernel, MLP:
			weights[i] *= tuned.FreeFieldWeight
		}
	}
	vec.Affine(weights, weights, 1/vec.Sum(weights), 0)
	return weights
}

// Drift implements Family.
func (b Blend) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	total := Brownian{}.Drift(g, x, t)
	for i, part := range b.Members() {
		if own := g.Scope(prefix(i)); own.HasParam(weightName) {
			total = total.Add(part.Drift(own, x, t).Mul(own.Param(weightName)))
		}
	}
	return total
}

// Describe implements Describer: no single number of a blend means anything.
func (Blend) Describe(autodiff.Params, []string) []Value { return nil }

// Explain implements Explainer.
func (b Blend) Explain([]string) string {
	names := make([]string, len(b.Members()))
	for i, part := range b.Members() {
		names[i] = part.Name()
	}
	return "dx/dt = a weighted mean of drifts that are fitted apart: " + strings.Join(names, ", ")
}

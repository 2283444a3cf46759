package families

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/families/internal/formula"
	"github.com/sbirr/sbirr/families/internal/match"
)

// NoiseTerm is a noise that Discover has found to grow with a feature's own value: Coefficient·x^Power, in the data's units.
type NoiseTerm struct {
	Feature     string  `json:"feature"`
	Power       float64 `json:"power"` // a half, or one
	Coefficient float64 `json:"coefficient"`
}

// Form returns "x" or "sqrt(x)".
func (n NoiseTerm) Form() string {
	if n.Power == 1 {
		return formula.Quote(n.Feature)
	}
	return "sqrt(" + formula.Quote(n.Feature) + ")"
}

// Name returns that of the coefficient among the family's parameters, such as "noise y: sqrt(y)".
func (n NoiseTerm) Name() string { return "noise " + formula.Quote(n.Feature) + ": " + n.Form() }

// line returns the noise as Equations reads it.
func (n NoiseTerm) line(coefficient string) string {
	return "noise " + formula.Quote(n.Feature) + " = " + times(coefficient, n.Form())
}

func (n NoiseTerm) check(features []string) error {
	if !slices.Contains(features, n.Feature) || (n.Power != 1 && n.Power != 0.5) || !(n.Coefficient > 0) {
		return fmt.Errorf("%q must be the noise of a feature, with a power of 0.5 or 1 and a positive coefficient", n.Name())
	}
	return nil
}

// FoundNoise returns the noises of a Discover with their fitted values, or nil if the family has none.
func FoundNoise(f Family, params autodiff.Params) []NoiseTerm {
	d, _ := f.(Discover)
	noises := slices.Clone(d.Noises)
	for i, n := range noises {
		if fitted := params.Value(n.Name()); fitted != nil {
			noises[i].Coefficient = fitted[0]
		}
	}
	return noises
}

// Noisy implements Diffuser.
func (f Discover) Noisy() (features []int) {
	for _, n := range f.Noises {
		features = append(features, slices.Index(f.Features, n.Feature))
	}
	return features
}

// Noise implements Diffuser.
func (f Discover) Noise(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	var columns []autodiff.Expr
	for _, n := range f.Noises {
		parsed, err := Term{Feature: n.Feature, Form: n.Form()}.parse(f.Features)
		if err != nil {
			g.Fail(err)
		}
		size := g.Param(n.Name()).Scale(1 / f.Units.spread(slices.Index(f.Features, n.Feature)))
		columns = append(columns, parsed.Graph(g, f.Units.graph(g, x), t, nil).Mul(size))
	}
	return autodiff.Concat(columns...)
}

// scalings returns the kinds of noise among which a search chooses, with the constant one first, or nil if there is no choice.
func (m matcher) scalings(zeros []float64) []*match.Scaling {
	_, alone := m.family.(Discover)
	points, scaled := m.inFile(), make([]bool, m.domain.Dim())
	for j := range scaled {
		values := mat.Col(nil, j, points)
		scaled[j] = batch.IsPositive(values) && !remote(values)
	}
	if !alone || m.ConstantNoise || m.noise.Given || m.ObservationNoise != nil || m.EstimateObservationNoise || !slices.Contains(scaled, true) {
		return nil
	}
	return []*match.Scaling{nil, {Power: 0.5, Scaled: scaled, Zeros: zeros}, {Power: 1, Scaled: scaled, Zeros: zeros}}
}

// noiseTermsOf returns none for a fit with a constant noise.
func (m matcher) noiseTermsOf(fit match.Fit) (noises []NoiseTerm) {
	for j := 0; fit.Scaling != nil && j < len(fit.Sigma); j++ {
		if power := fit.Scaling.Power; fit.Scaling.Scaled[j] {
			noises = append(noises, NoiseTerm{m.domain.Features[j], power, fit.Sigma[j] * math.Pow(m.units().spread(j), 1-power)})
		}
	}
	return noises
}

// spellNoises returns a line with numbers for each.
func spellNoises(noises []NoiseTerm) (lines []string) {
	for _, n := range noises {
		lines = append(lines, n.line(rounded(n.Coefficient, leastDigits)))
	}
	return lines
}

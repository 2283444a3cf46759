package families

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/families/internal/grn"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// Regulatory is a gene regulatory network. Each gene x is made at a rate that is a sigmoid of a sparse sum of its regulators' proteins,
// and decays. Its protein p is hidden, runs from 0 to about 1, and follows it with a lag:
//
//	dx = decay · (level · sigmoid(basal + Σ weight · h(p)) − x) dt + √(2 · decay · burst · x) dW
//	dp = (x/level − p) / lag dt
//
// The function h is between the identity and a switch, as far as the regulators are cooperative.
// A gene is counted from its lowest values, so the features may be counts or normalised values. Conditions that differ in more than their
// knock-outs add a stimulus each to the basal rates. FitRegulatory fits it, and EdgesOf reads the result.
type Regulatory struct {
	// Genes are the features. ForConditions fills them in.
	Genes []string `json:"genes,omitempty"`
	// Regulators are the genes that may regulate others; nil means all.
	Regulators []string `json:"regulators,omitempty"`
	// Candidates are the only edges that may exist, each as a source and a target; nil means all. A gene may always regulate itself.
	Candidates [][2]string `json:"candidates,omitempty"`
}

// The fixed parameters that are not the law's own.
const (
	armsName      = "arms" // a row for each condition, with a 1 for its stimulus
	strengthName  = "strength"
	stabilityName = "stability"
	covariesName  = "covaries"
)

// IsRegulatory reports whether a family is a gene network.
func IsRegulatory(f Family) bool { _, ok := f.(Regulatory); return ok }

// Name implements Family.
func (Regulatory) Name() string { return "regulatory" }

// Params implements Family. No gene regulates another at the start.
func (r Regulatory) Params(d Domain, _ *rand.Rand) (autodiff.Params, error) {
	if err := r.checkGenes(d); err != nil {
		return nil, err
	}
	return regulatoryParams(d, grn.NewScales(cloud.Flat(d.Points), d.Dim(), nil)), nil
}

func (r Regulatory) checkGenes(d Domain) error {
	if !slices.Equal(r.Genes, d.Features) {
		return errors.New("the genes of the regulatory family are not the data's features; pass it through ForConditions")
	}
	return nil
}

func regulatoryParams(d Domain, scales grn.Scales) autodiff.Params {
	arms, count := armsOf(d), 0
	if arms != nil {
		count = slices.Max(arms) + 1
	}
	params := grn.Start(scales, d.Gap, count)
	for _, name := range []string{strengthName, stabilityName, covariesName} {
		params = append(params, autodiff.Fixed(name, d.Dim(), make([]float64, d.Dim()*d.Dim())...))
	}
	if arms == nil {
		return params
	}
	rows := make([]float64, len(arms)*count)
	for place, arm := range arms {
		rows[place*count+arm] = 1
	}
	return append(params, condition.Param(), autodiff.Fixed(armsName, len(arms), rows...))
}

// armsOf numbers the stimuli of the fitted conditions. It returns nil if they all have the same.
func armsOf(d Domain) (arms []int) {
	if arms = d.Kinds; arms == nil {
		for place := range d.Conditions {
			arms = append(arms, place)
		}
	}
	if len(arms) == 0 || slices.Max(arms) == 0 {
		return nil
	}
	return arms
}

// Drift implements Family.
func (Regulatory) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	arm := g.Const(0)
	if g.HasParam(armsName) {
		arms := g.Param(armsName)
		arm = condition.Indicators(g, 0, arms.T().Cols()).MatMul(arms)
	}
	return grn.Drift(g, x, arm)
}

// Hidden implements Hider.
func (r Regulatory) Hidden() []Hidden {
	proteins := make([]Hidden, len(r.Genes))
	for j, gene := range r.Genes {
		proteins[j].Name = "protein(" + gene + ")"
	}
	return proteins
}

// HiddenStart implements Hider.
func (Regulatory) HiddenStart(g *autodiff.Graph, genes, _ autodiff.Expr) autodiff.Expr {
	return grn.FirstProteins(g, genes)
}

// Noisy implements Diffuser.
func (r Regulatory) Noisy() []int {
	places := make([]int, 2*len(r.Genes))
	for j := range places {
		places[j] = j
	}
	return places
}

// Noise implements Diffuser. A protein has only that of its gene.
func (r Regulatory) Noise(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	return autodiff.Concat(grn.Diffusion(g, x), g.Const(make([]float64, len(r.Genes))...))
}

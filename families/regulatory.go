package families

import (
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
)

// Regulatory is a gene regulatory network. Each gene x is made at a rate that is a sigmoid of a sparse sum of its regulators' proteins,
// and decays. Its protein p is hidden, and follows it with a lag:
//
//	dx/dt = decay · (level · sigmoid(basal + Σ weight · p) − x)
//	dp/dt = (x/level − p) / lag
type Regulatory struct {
	// Genes are the features. ForConditions fills them in.
	Genes []string `json:"genes,omitempty"`
	// Regulators are the genes that may regulate others; nil means all.
	Regulators []string `json:"regulators,omitempty"`
	// Candidates are the only edges that may exist, each as a source and a target; nil means all.
	Candidates [][2]string `json:"candidates,omitempty"`
}

// Name implements Family.
func (Regulatory) Name() string { return "regulatory" }

// Params implements Family. No gene regulates another at the start.
func (Regulatory) Params(d Domain, _ *rand.Rand) (autodiff.Params, error) {
	dim := d.Dim()
	level := autodiff.Param{Name: "level", Rows: 1, Cols: dim, Positive: true}
	for j := range dim {
		level.Value = append(level.Value, d.size(j))
	}
	return autodiff.Params{
		autodiff.Zeros("weights", dim, dim), autodiff.Zeros("basal", 1, dim), level,
		autodiff.Positive("lag", d.Gap), autodiff.Positive("decay", 1/d.Gap),
		autodiff.Fixed("strength", dim, make([]float64, dim*dim)...), autodiff.Fixed("stability", dim, make([]float64, dim*dim)...),
		autodiff.Fixed("covaries", dim, make([]float64, dim*dim)...),
	}, nil
}

// Drift implements Family.
func (r Regulatory) Drift(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
	genes, proteins := x.Slice(0, len(r.Genes)), x.Slice(len(r.Genes), x.Cols())
	made := proteins.Dense(g.Param("weights"), g.Param("basal")).Sigmoid().Mul(g.Param("level"))
	return autodiff.Concat(made.Sub(genes).Mul(g.Param("decay")), r.HiddenStart(g, genes, genes).Sub(proteins).Div(g.Param("lag")))
}

// Hidden implements Hider.
func (r Regulatory) Hidden() (proteins []Hidden) {
	for _, gene := range r.Genes {
		proteins = append(proteins, Hidden{Name: "protein(" + gene + ")"})
	}
	return slices.Clip(proteins)
}

// HiddenStart implements Hider.
func (Regulatory) HiddenStart(g *autodiff.Graph, genes, _ autodiff.Expr) autodiff.Expr {
	return genes.Div(g.Param("level"))
}

// Describe implements Describer.
func (Regulatory) Describe(params autodiff.Params, _ []string) []Value {
	return []Value{{"lag", params.Value("lag")[0]}, {"decay", params.Value("decay")[0]}}
}

package families

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/grn"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// RegulatoryOptions configure FitRegulatory. The zero value is ready to use.
type RegulatoryOptions struct {
	// Train configures each descent. Only Steps, Hooks and Precision are read. Several descents call the hooks at once.
	Train train.Options
	Seed  uint64
	// Progress, which may be nil, is told what share of the work is done, from any goroutine.
	Progress func(share float64)
}

// FitRegulatory fits a gene network by simulated moments. It carries cells from each snapshot to the next, and lowers the misses of
// their means and covariances under an L1 penalty, by gradient descent. It does so for several resamples of the cells, and then for all.
// The family must have been through ForConditions.
func FitRegulatory(ctx context.Context, f Regulatory, data *datasets.Data, opts RegulatoryOptions) (autodiff.Params, error) {
	domain, err := domainOf(data)
	if err != nil {
		return nil, err
	}
	if err := f.checkGenes(domain); err != nil {
		return nil, err
	}
	allowed, err := f.allowed()
	if err != nil {
		return nil, err
	}
	study := newStudy(data, domain, nil)
	found, err := study.Fit(ctx, regulatoryParams(domain, study.Scales), grn.Options{Allowed: allowed, Train: opts.Train, Seed: opts.Seed, Progress: opts.Progress})
	if err != nil {
		return nil, err
	}
	copy(found.Params.Value(strengthName), found.Strength)
	copy(found.Params.Value(stabilityName), found.Stability)
	for i, covaries := range found.Covaries {
		if covaries {
			found.Params.Value(covariesName)[i] = 1
		}
	}
	return found.Params, nil
}

// newStudy takes its scales from the parameters or, if those are nil, from the data.
func newStudy(data *datasets.Data, d Domain, params autodiff.Params) *grn.Study {
	arms := map[string]int{}
	for place, arm := range armsOf(d) {
		arms[d.Conditions[place]] = arm
	}
	return grn.NewStudy(data, arms, params)
}

// allowed reports, by source and then target, whether an edge may exist.
func (r Regulatory) allowed() ([]bool, error) {
	dim, places := len(r.Genes), map[string]int{}
	for j, gene := range r.Genes {
		places[gene] = j
	}
	listed := slices.Clone(r.Regulators)
	for _, edge := range r.Candidates {
		listed = append(listed, edge[:]...)
	}
	for _, name := range listed {
		if _, ok := places[name]; !ok {
			return nil, fmt.Errorf("%q is among the regulators or the candidate edges, but is none of the %d genes; leave it out", name, dim)
		}
	}
	allowed := slices.Repeat([]bool{r.Candidates == nil}, dim*dim)
	for _, edge := range r.Candidates {
		allowed[places[edge[0]]*dim+places[edge[1]]] = true
	}
	for j, gene := range r.Genes {
		if r.Regulators != nil && !slices.Contains(r.Regulators, gene) {
			clear(allowed[j*dim:][:dim])
		}
		allowed[j*dim+j] = true
	}
	return allowed, nil
}

// FittedNetwork is a Regulatory family with its parameters, and answers what a fit needs to know of it besides its graph.
type FittedNetwork struct {
	Family Regulatory
	Params autodiff.Params
}

// study checks that the network suits the data.
func (n FittedNetwork) study(data *datasets.Data) (*grn.Study, error) {
	domain, err := domainOf(data)
	if err != nil {
		return nil, err
	}
	start, err := n.Family.Params(domain, nil)
	if err != nil {
		return nil, err
	}
	if !slices.EqualFunc(start, n.Params, func(a, b autodiff.Param) bool { return a.Name == b.Name && len(a.Value) == len(b.Value) }) {
		return nil, errors.New("the parameters are not those of a gene network for these genes and conditions")
	}
	return newStudy(data, domain, n.Params), nil
}

// States returns the snapshots with a protein for each gene after the features: its mean among simulated cells with such genes.
func (n FittedNetwork) States(ctx context.Context, data *datasets.Data, seed uint64) (*datasets.Data, error) {
	study, err := n.study(data)
	if err != nil {
		return nil, err
	}
	proteins, err := study.Proteins(ctx, n.Params, seed)
	if err != nil {
		return nil, err
	}
	states := &datasets.Data{Features: Variables(n.Family, data.Names())}
	for k, s := range data.Snapshots {
		var whole mat.Dense
		whole.Augment(s.Points, mat.NewDense(s.Len(), data.Dim(), proteins[k]))
		states.Snapshots = append(states.Snapshots, s.With(&whole))
	}
	return states, nil
}

// Check runs the network alone from the first snapshot of each condition, and tests each mean and covariance of the squashed genes.
// The p-value is the least of those tests' times their number (Bonferroni).
func (n FittedNetwork) Check(ctx context.Context, data *datasets.Data, seed uint64) (*LawCheck, error) {
	study, err := n.study(data)
	if err != nil {
		return nil, err
	}
	verdict, err := study.Check(ctx, n.Params, seed)
	if err != nil {
		return nil, err
	}
	check := &LawCheck{
		Explained: verdict.Explained, Adequate: verdict.Misses == nil, PValue: verdict.PValue, ChiSquared: verdict.ChiSquared, Freedom: verdict.Tests, Where: []Miss{},
	}
	for _, miss := range verdict.Misses {
		where := Miss{Condition: miss.Condition, From: miss.From, Time: miss.To}
		for _, j := range miss.Genes {
			where.Features = append(where.Features, n.Family.Genes[j])
		}
		check.Where = append(check.Where, where)
	}
	return check, nil
}

// Noise is CompileNoise. The genes that are never negative stop at zero.
func (n FittedNetwork) Noise() (*Diffusion, error) {
	dim := len(n.Family.Genes)
	var amounts []int
	for j, floor := range n.Params.Value(grn.Floor) {
		if amounts = append(amounts, dim+j); floor >= 0 {
			amounts = append(amounts, j)
		}
	}
	return CompileNoise(n.Family, n.Params, dim, amounts)
}

// Sigma returns a typical noise of each gene, which is that at its mean, and then a zero for each protein.
func (n FittedNetwork) Sigma() []float64 {
	p, sigma := n.Params, make([]float64, 2*len(n.Family.Genes))
	for j, unit := range p.Value(grn.Unit) {
		sigma[j] = unit * p.Value(grn.Level)[j] * math.Sqrt(2*p.Value(grn.Decay)[0]*p.Value(grn.Noise)[j]*p.Value(grn.Centre)[j])
	}
	return sigma
}

// Sizes returns about how far each gene, and then each protein, moves from off to on.
func (n FittedNetwork) Sizes() []float64 {
	return append(slices.Clone(n.Params.Value(grn.Unit)), slices.Repeat([]float64{1}, len(n.Family.Genes))...)
}

// LongestStep returns the longest Euler step that follows both the genes and the proteins.
func (n FittedNetwork) LongestStep() float64 {
	return tuned.NetworkStep * min(1/n.Params.Value(grn.Decay)[0], n.Params.Value(grn.Lag)[0])
}

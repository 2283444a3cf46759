package sb

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
)

// Reweighted returns the model with the weight of each observation multiplied by a positive factor, and its bridges solved again under
// the same law: one draw of a bootstrap. Factors has an entry for each snapshot, which is nil to leave that as it is. The solver must
// be a Weigher. If it is of the model's own kind, it starts from the model's bridges, and keeps those whose snapshots have not changed.
// The result is for sampling and expectations, and not to be saved.
func (m *Model) Reweighted(ctx context.Context, solver Solver, factors [][]float64) (*Model, error) {
	if weigher, ok := solver.(Weigher); !ok || !weigher.Weighs() {
		return nil, errors.New("this solver takes no weights; choose the coupling solver")
	}
	if err := m.checkFactors(factors); err != nil {
		return nil, err
	}
	other, sameKind := *m, solver.Name() == m.Solver.Name()
	other.Solver, other.problems, other.bridges = solver, slices.Clone(m.problems), slices.Clone(m.bridges)
	other.Data = reweighted(m.Data, factors)
	if other.states = other.Data; m.states != m.Data {
		other.states = reweighted(m.states, factors)
	}
	if !sameKind {
		clear(other.bridges)
	}
	var (
		changed  []int
		problems []Problem
		earlier  []Bridge
	)
	for i, k := range m.Data.Intervals() {
		if p := &other.problems[i]; !sameKind || factors[k] != nil || factors[k+1] != nil {
			p.From.Weights, p.To.Weights = multiplied(p.From.Weights, factors[k], m.support[k]), multiplied(p.To.Weights, factors[k+1], m.support[k+1])
			changed, problems, earlier = append(changed, i), append(problems, *p), append(earlier, other.bridges[i])
		}
	}
	progress := &meter{}
	progress.begin(Progress{}, len(problems))
	solved, _, err := solveAll(ctx, solver, problems, earlier, progress)
	if err != nil {
		return nil, err
	}
	for place, i := range changed {
		other.bridges[i] = solved[place]
	}
	return &other, nil
}

func (m *Model) checkFactors(factors [][]float64) error {
	if len(factors) != len(m.Data.Snapshots) {
		return fmt.Errorf("there are factors for %d snapshots, and the model has %d", len(factors), len(m.Data.Snapshots))
	}
	unusable := func(factor float64) bool { return !(factor > 0) || math.IsInf(factor, 1) }
	for k, own := range factors {
		if count := m.Data.Snapshots[k].Len(); own != nil && (len(own) != count || slices.ContainsFunc(own, unusable)) {
			return fmt.Errorf("snapshot %d needs a positive, finite factor for each of its %d particles", k, count)
		}
	}
	return nil
}

func reweighted(data *datasets.Data, factors [][]float64) *datasets.Data {
	other := *data
	other.Snapshots = slices.Clone(data.Snapshots)
	for k, s := range data.Snapshots {
		other.Snapshots[k].Weights = multiplied(s.Weights, factors[k], nil)
	}
	return &other
}

// multiplied returns the weights of some rows, or of all for nil, times those rows' factors. Nil weights and factors are ones.
func multiplied(weights, factors []float64, rows []int) []float64 {
	if factors == nil {
		return weights
	}
	products := slices.Clone(factors)
	if rows != nil {
		products = products[:len(rows)]
		for i, row := range rows {
			products[i] = factors[row]
		}
	}
	for i, weight := range weights {
		products[i] *= weight
	}
	return products
}

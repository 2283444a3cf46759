package sampling

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Weights are the factors by which the groups of some snapshots are reweighted.
type Weights []Grouping

// Grouping divides the space at one snapshot. A point belongs to the group of its nearest centre.
type Grouping struct {
	Time      float64     `json:"time"`
	Condition string      `json:"condition,omitempty"`
	Units     []float64   `json:"units"`   // in which each feature counts
	Centres   [][]float64 `json:"centres"` // in those units
	Groups    []int       `json:"groups"`  // of each centre
	Factors   []float64   `json:"factors"` // of each group; their mean over the snapshot is one
}

// Of returns the grouping at the time and condition of a snapshot, or nil.
func (w Weights) Of(s datasets.Snapshot) *Grouping {
	if i := slices.IndexFunc(w, func(g Grouping) bool { return g.Time == s.Time && g.Condition == s.Condition }); i >= 0 {
		return &w[i]
	}
	return nil
}

// Assign returns the group of each point.
func (g *Grouping) Assign(points *mat.Dense) []int {
	groups := make([]int, points.RawMatrix().Rows)
	point, distances := make([]float64, len(g.Units)), make([]float64, len(g.Centres))
	for i := range groups {
		vec.Div.Apply(point, points.RawRowView(i), g.Units)
		for c, centre := range g.Centres {
			distances[c] = floats.Distance(point, centre, 2)
		}
		groups[i] = g.Groups[floats.MinIdx(distances)]
	}
	return groups
}

// Reweigh returns the data with each particle's weight multiplied by its group's factor. A nil estimate changes nothing.
func (e *Estimate) Reweigh(data *datasets.Data) *datasets.Data {
	if e == nil {
		return data
	}
	weighted := *data
	weighted.Snapshots = slices.Clone(data.Snapshots)
	for k, s := range data.Snapshots {
		if g := e.Weights.Of(s); g != nil {
			weights := s.Shares()
			for i, group := range g.Assign(s.Points) {
				weights[i] *= g.Factors[group]
			}
			weighted.Snapshots[k].Weights = weights
		}
	}
	return &weighted
}

// Check reports why weights that were read from a file cannot be applied to so many features.
func (e *Estimate) Check(dim int) error {
	if e == nil {
		return nil
	}
	odd := func(v float64) bool { return !(v > 0) || math.IsInf(v, 0) }
	for _, g := range e.Weights {
		if len(g.Units) != dim || len(g.Centres) == 0 || len(g.Groups) != len(g.Centres) ||
			slices.ContainsFunc(g.Centres, func(centre []float64) bool { return len(centre) != dim }) ||
			slices.Min(g.Groups) < 0 || slices.Max(g.Groups) >= len(g.Factors) || slices.ContainsFunc(slices.Concat(g.Units, g.Factors), odd) {
			return errors.New("the weights for uneven sampling do not suit the snapshots")
		}
	}
	return nil
}

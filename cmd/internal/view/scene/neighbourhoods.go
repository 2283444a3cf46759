package scene

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Neighbourhoods are nested groups of dots that are alike in the fitted features. Each group was split off from an earlier one, so joining
// the later ones to their parents leaves any smaller number of groups.
type Neighbourhoods struct {
	Of      []int `json:"of"`      // each dot's
	Parents []int `json:"parents"` // of each group
}

// Coarsened returns the group of each dot, among the first so many.
func (n *Neighbourhoods) Coarsened(count int) []int {
	groups := make([]int, len(n.Of))
	for i, group := range n.Of {
		for group >= count {
			group = n.Parents[group]
		}
		groups[i] = group
	}
	return groups
}

// Neighbourhoods makes at most so many, by splitting again and again the group with the greatest sum of squares. No dot may be held out.
func (s *Scene) Neighbourhoods(most int) *Neighbourhoods {
	data := s.Model.Data
	points := mat.NewDense(len(s.Dots), data.Dim(), nil)
	for i, dot := range s.Dots {
		vec.Div.Apply(points.RawRowView(i), data.Snapshots[dot.Snapshot].Points.RawRowView(dot.Row), s.Model.Reference().Sigma[:data.Dim()])
	}
	n := &Neighbourhoods{Of: make([]int, len(s.Dots)), Parents: []int{0}}
	groups := []neighbourhood{newNeighbourhood(points, cloud.InOrder(len(s.Dots)))}
	squares := []float64{groups[0].squares}
	for len(groups) < most && floats.Max(squares) > 0 {
		parent := floats.MaxIdx(squares)
		kept, parted := groups[parent].split(points)
		if kept.rows == nil {
			squares[parent] = 0
			continue
		}
		for _, row := range parted.rows {
			n.Of[row] = len(groups)
		}
		groups[parent], squares[parent] = kept, kept.squares
		groups, squares, n.Parents = append(groups, parted), append(squares, parted.squares), append(n.Parents, parent)
	}
	return n
}

type neighbourhood struct {
	rows     []int
	mean     []float64
	squares  float64 // of the distances from the mean
	farthest int     // the row with the greatest of those
}

func newNeighbourhood(points *mat.Dense, rows []int) neighbourhood {
	n, greatest := neighbourhood{rows: rows, mean: cloud.Mean(cloud.Rows(points, rows))}, -1.0
	for _, row := range rows {
		distance := floats.Distance(points.RawRowView(row), n.mean, 2)
		if n.squares += distance * distance; distance > greatest {
			n.farthest, greatest = row, distance
		}
	}
	return n
}

// split takes a few steps of 2-means, from a cut through the mean so that no outlier makes a group of its own. The halves have no rows if
// all points are alike.
func (n neighbourhood) split(points *mat.Dense) (a, b neighbourhood) {
	const steps = 4
	across := make([]float64, len(n.mean))
	vec.Sub.Apply(across, points.RawRowView(n.farthest), n.mean)
	cut := vec.Dot(across, n.mean)
	for range steps {
		var near, far []int
		for _, row := range n.rows {
			if vec.Dot(across, points.RawRowView(row)) > cut {
				far = append(far, row)
			} else {
				near = append(near, row)
			}
		}
		if near == nil || far == nil {
			break
		}
		a, b = newNeighbourhood(points, near), newNeighbourhood(points, far)
		vec.Sub.Apply(across, b.mean, a.mean)
		cut = (vec.Dot(across, a.mean) + vec.Dot(across, b.mean)) / 2
	}
	return a, b
}

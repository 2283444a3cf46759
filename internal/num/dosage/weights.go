package dosage

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// Weights returns those of linear interpolation between the points that lie closest around a target, and how far their weighted mean still
// is from it. In one dimension these are its two neighbours, and in more the corners of its Delaunay simplex. Equal points share a weight.
// The coordinates must be from 0 to 1.
func Weights(points [][]float64, target []float64) (weights []float64, miss float64, err error) {
	const missPrice, tolerance = 1e3, 1e-10 // a miss costs more than any choice of points
	var distinct [][]float64
	owners, copies := make([]int, len(points)), map[int]float64{}
	for i, p := range points {
		if owners[i] = slices.IndexFunc(distinct, func(q []float64) bool { return slices.Equal(p, q) }); owners[i] < 0 {
			owners[i], distinct = len(distinct), append(distinct, p)
		}
		copies[owners[i]]++
	}
	// Minimise Σ wᵢ·|pᵢ − target|² over the weights, and a miss above and below in each coordinate.
	n, dim := len(distinct), len(target)
	costs, sums, basis := slices.Repeat([]float64{missPrice}, n+2*dim), mat.NewDense(dim+1, n+2*dim, nil), []int{0}
	for i, p := range distinct {
		distance := floats.Distance(p, target, 2)
		costs[i] = distance * distance
		sums.SetCol(i, append(slices.Clone(p), 1))
	}
	for j := range dim {
		sums.Set(j, n+2*j, 1)
		sums.Set(j, n+2*j+1, -1)
		if basis = append(basis, n+2*j); distinct[0][j] > target[j] { // the first point alone is a solution
			basis[j+1]++
		}
	}
	_, solution, err := lp.Simplex(costs, sums, append(slices.Clone(target), 1), tolerance, basis)
	if err != nil {
		return nil, 0, fmt.Errorf("the doses cannot be interpolated: %w", err)
	}
	weights = make([]float64, len(points))
	for i, owner := range owners {
		if solution[owner] > tolerance {
			weights[i] = solution[owner] / copies[owner]
		}
	}
	return weights, floats.Sum(solution[n:]), nil
}

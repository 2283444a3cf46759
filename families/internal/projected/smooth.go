package projected

import (
	"slices"

	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// smoothPart returns the regression of a drift, within each snapshot, on the particles' positions and on each direction's own longest waves.
func (t *Tests) smoothPart(drift []float64) []float64 {
	out := make([]float64, len(drift))
	parallel.Each(len(t.clouds), func(k int) {
		first := t.snapshots[k].first * t.dim
		t.clouds[k].smooth(out[first:], drift[first:], 2*min(t.frequencies, int(t.snapshots[k].size/tuned.CorrectedWaveParticles)), t.rooms[k])
	})
	return out
}

func (c *cloud) smooth(dst, drift []float64, longest int, room scratch) {
	const ridge = 0.01 // for features that repeat others
	n, dim, v, fitted := c.n, c.dim, room.velocities, room.products
	factor := slices.Clone(c.moments)
	for j := range dim {
		factor[j*dim+j] += ridge
	}
	if !linalg.Cholesky(factor, dim) {
		return
	}
	vec.Product(dim, n, dim, vec.Rows(c.projection, dim).T(), vec.Rows(drift, dim).T(), vec.Rows(v, n), vec.View{})
	slopes := c.products(v, c.weighted)
	for row := range slices.Chunk(slopes, dim) {
		linalg.Solve(factor, row)
	}
	vec.Product(dim, n, dim, vec.Rows(slopes, dim), vec.Rows(c.y, n), vec.Rows(fitted, n), vec.View{})
	vec.Sub.Apply(v, v, fitted)
	for j := 0; j < dim && longest > 0; j++ {
		waves := c.gradients[(j*c.own()+2)*n:][:longest*n]
		weighted := c.weigh(waves)
		gram, coefficients := c.products(weighted, waves), c.products(weighted, c.row(v, j))
		if linalg.Cholesky(gram, longest) {
			linalg.Solve(gram, coefficients)
			for i, coefficient := range coefficients {
				vec.AddScaled(c.row(fitted, j), c.row(fitted, j), coefficient, c.row(waves, i))
			}
		}
	}
	// The projection takes the drift to the velocity of y, and its inverse takes that back.
	factors, pivots, back := slices.Clone(c.projection), make([]int, dim), Axes(slices.Repeat([]float64{1}, dim))
	linalg.LU(factors, pivots)
	for column := range slices.Chunk(back, dim) {
		linalg.SolveLU(factors, pivots, column)
	}
	vec.Product(n, dim, dim, vec.Rows(fitted, n).T(), vec.Rows(back, dim).T(), vec.Rows(dst, dim), vec.View{})
}

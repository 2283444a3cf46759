package markov

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// reachOf returns the greatest length of the whitened points, but at least one that a Gaussian seldom passes. The linear part holds that far.
func reachOf(z []float64, dim int) float64 {
	const tail = 2.5
	square := 0.0
	for point := range slices.Chunk(z, dim) {
		square = max(square, vec.Dot(point, point))
	}
	return max(math.Sqrt(square), math.Sqrt(float64(dim))+tail)
}

// drawIn moves each whitened point that is beyond the frame's reach back to it, towards the mean. It returns the rows of those,
// and where that puts their points x.
func (f frame) drawIn(z, x []float64) (outside []int, nearest []float64) {
	dim := len(f.Mean)
	for row := 0; f.Reach != nil && row < len(z)/dim; row++ {
		own, square := z[row*dim:][:dim], 0.0
		for _, v := range own {
			square += v * v
		}
		if square <= *f.Reach**f.Reach {
			continue
		}
		share := *f.Reach / math.Sqrt(square)
		vec.Affine(own, own, share, 0)
		outside = append(outside, row)
		for j, mean := range f.Mean {
			nearest = append(nearest, mean+share*(x[row*dim+j]-mean))
		}
	}
	return outside, nearest
}

// confine completes the control of the points outside the reach of step k. Nothing has been fitted there, and the reference and the linear
// part together can throw a path far off. So such a point moves as the nearest one within reach does, and closes in on it by the path's end.
func (d *drift) confine(control, x []float64, k int, outside []int, nearest []float64) error {
	if outside == nil {
		return nil
	}
	stepNoise, h, stepsLeft := d.stepNoise(), d.gridStep(), d.problem.Steps-k
	if d.backward {
		stepsLeft = k + 1
	}
	dim, t := len(stepNoise), d.problem.From.Time+float64(k)*h
	points, moves := make([]float64, 0, len(nearest)), make([]float64, len(nearest))
	for _, row := range outside {
		points = append(points, x[row*dim:][:dim]...)
	}
	vec.Sub.Apply(moves, nearest, points)
	vec.Affine(moves, moves, 1/float64(stepsLeft), 0)
	base := d.base().NewDriftAdder(len(outside))
	if err := base.Add(moves, nearest, t, h); err != nil {
		return err
	}
	if err := base.Add(moves, points, t, -h); err != nil {
		return err
	}
	for i, move := range moves {
		control[outside[i/dim]*dim+i%dim] += move / stepNoise[i%dim]
	}
	return nil
}

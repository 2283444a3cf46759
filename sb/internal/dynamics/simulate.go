package dynamics

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
)

func (s SDE) process() sde.Process { return sde.New(s.Drift, s.Absent.Still(s.Sigma), s.Diffusion) }

// Integrate moves the points x through a run, in place. It takes Euler steps, since transitions and pinned paths are those of that scheme.
func (s SDE) Integrate(x []float64, run sde.Run) error {
	s.Absent.Hold(x, len(s.Sigma))
	return s.process().Integrate(x, sde.Euler{}, run)
}

// Run fills in paths from their first points. Each later point must hold standard normal numbers,
// which drive the step that leads to it.
func (s SDE) Run(paths, times []float64) error {
	dim := len(s.Sigma)
	length := len(times) * dim
	n := len(paths) / length
	x := make([]float64, n*dim)
	vec.Copy(n, dim, vec.Rows(x, dim), vec.Rows(paths, length))
	return s.Integrate(x, sde.Run{
		Grid: sde.Times(times),
		Noise: func(dst, g []float64, step int, h float64) error {
			root := math.Sqrt(h)
			for i := range n {
				for j, normal := range paths[i*length+(step+1)*dim:][:dim] {
					dst[i*dim+j] = g[i*dim+j] * root * normal
				}
			}
			return nil
		},
		After: func(step int, _ float64) error {
			vec.Copy(n, dim, vec.Rows(paths[(step+1)*dim:], length), vec.Rows(x, dim))
			return nil
		},
	})
}

// Ends returns where one path from each of the points ends.
func (s SDE) Ends(points *mat.Dense, times []float64, rng *rand.Rand) (*mat.Dense, error) {
	n, dim := points.Dims()
	x := slices.Clone(cloud.Flat(points))
	if s.Drift == nil { // one step is exact
		times = []float64{times[0], times[len(times)-1]}
	}
	if err := s.Walk(x, times, rng, nil); err != nil {
		return nil, err
	}
	return mat.NewDense(n, dim, x), nil
}

// Walk moves the points x through the times, in place, and takes one normal number for each variable and step. After is as in sde.Run.
func (s SDE) Walk(x, times []float64, rng *rand.Rand, after func(step int, h float64) error) error {
	err := s.Integrate(x, sde.Run{Grid: sde.Times(times), Noise: sde.Gaussian(rng), After: after})
	if err == nil && !Bounded(x) {
		return BlowUp(times)
	}
	return err
}

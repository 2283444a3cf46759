package sde_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/internal/sde"
)

// row is an expression that is evaluated at once. One of length 1 broadcasts.
type row []float64

func (r row) with(other row, op func(a, b float64) float64) row {
	out := make(row, max(len(r), len(other)))
	for i := range out {
		out[i] = op(r[i%len(r)], other[i%len(other)])
	}
	return out
}

func (r row) Add(s row) row        { return r.with(s, func(a, b float64) float64 { return a + b }) }
func (r row) Mul(s row) row        { return r.with(s, func(a, b float64) float64 { return a * b }) }
func (r row) Sub(s row) row        { return r.Add(s.Scale(-1)) }
func (r row) Scale(a float64) row  { return r.Mul(row{a}) }
func (r row) Sqrt() row            { return r.with(row{0.5}, math.Pow) }
func (r row) Slice(lo, hi int) row { return r[lo:hi] }
func (r row) Cols() int            { return len(r) }

func TestUnrollTakesTheStepsOfEuler(t *testing.T) {
	const steps, from, to = 20, 0.5, 2.0
	const h = (to - from) / steps
	x, sigma, normals, rng := row{0.3, -1}, row{0.4, 0.1}, make(row, 2*steps), rand.New(rand.NewPCG(1, 2))
	for i := range normals {
		normals[i] = rng.NormFloat64()
	}
	drift := func(x, t float64) float64 { return t - math.Sin(x) }
	path := sde.Unroll(func(x, t row) row { return x.with(t, drift) }, row{x[0], x[1]}, row{from}, row{to}, sigma, normals)
	if len(path) != steps+1 || !floats.Equal(path[0], x) {
		t.Fatalf("the path has %d points, from %v", len(path), path[0])
	}
	err := sde.Process{Drift: field(drift), Sigma: sigma}.Integrate(x, sde.Euler{}, sde.Run{
		Grid: sde.Even(from, h, steps), Noise: sde.Increments(normals.Scale(math.Sqrt(h))),
		After: func(step int, _ float64) error {
			if !floats.EqualApprox(path[step+1], x, 1e-13) {
				t.Errorf("after step %d, the graph is at %v and the stepper at %v", step, path[step+1], x)
			}
			return nil
		},
	})
	if err != nil {
		t.Fatal(err)
	}
}

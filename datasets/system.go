package datasets

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/sde"
)

// System is a population whose particles follow dX = Drift dt + Sigma dW.
type System struct {
	Features  []string
	Start     func(x []float64, rng *rand.Rand) // draws a particle at the first time
	Drift     func(dst, x []float64)
	Sigma     float64
	Times     []float64 // of the snapshots, increasing
	Particles int       // in each snapshot
	// Draw, if set, draws a particle at time t from a law that is known in closed form, in place of Start and Drift.
	Draw func(x []float64, t float64, rng *rand.Rand) error

	// stateless says that Drift depends on x alone, so that particles can move in batches. Otherwise Start may draw something
	// for Drift to read, such as a particle's own rate.
	stateless bool
}

// stepsPerSystem is the number of Euler steps from the first snapshot to the last.
const stepsPerSystem = 2000

// Simulate draws each snapshot from particles of its own, so that none is seen twice.
func (s System) Simulate(seed uint64) (*Data, error) {
	dim := len(s.Features)
	if dim == 0 || s.Particles < 1 || len(s.Times) == 0 || (s.Draw == nil && (s.Start == nil || s.Drift == nil)) {
		return nil, errors.New("a system needs features, a start, a drift, times and at least one particle")
	}
	draw := s.drawEach
	if s.Draw == nil {
		draw = (&integrator{System: s}).draw
	}
	data, rng := &Data{Features: s.Features}, rand.New(rand.NewPCG(seed, 0))
	for _, t := range s.Times {
		points, rows := mat.NewDense(s.Particles, dim, nil), make([]int, s.Particles)
		if err := draw(points.RawMatrix().Data, t, rng); err != nil {
			return nil, err
		}
		for i := range s.Particles {
			rows[i] = len(data.Snapshots)*s.Particles + i // as WriteCSV lays them out
		}
		data.Snapshots = append(data.Snapshots, Snapshot{Time: t, Points: points, Rows: rows})
	}
	if err := data.Check(); err != nil {
		return nil, fmt.Errorf("simulating the system: %w", err)
	}
	return data, nil
}

// drawEach fills the rows of points by Draw.
func (s System) drawEach(points []float64, t float64, rng *rand.Rand) error {
	for x := range slices.Chunk(points, len(s.Features)) {
		if err := s.Draw(x, t, rng); err != nil {
			return err
		}
	}
	return nil
}

// integrator draws a system's particles by Euler steps from their starts.
type integrator struct {
	System
	normals []float64 // of one batch, by particle, step and feature
}

// draw fills the rows of points with particles at time t. If they can, they move in batches, which share the overhead of a step. A particle takes
// all of its random numbers before the next one does, so they do not depend on the size of a batch.
func (s *integrator) draw(points []float64, t float64, rng *rand.Rand) error {
	const batchValues = 120 // a multiple of the vector width, whose normal numbers take 2 MB
	dim, first, span, steps := len(s.Features), s.Times[0], s.Times[len(s.Times)-1]-s.Times[0], 0
	if t > first && span > 0 {
		steps = max(0, int(math.Ceil(stepsPerSystem*min(1, (t-first)/span)))) // an infinite time gives NaN, and is refused later
	}
	h, size := (t-first)/float64(max(steps, 1)), max(1, batchValues/dim)*dim
	if !s.stateless {
		size = dim
	}
	if s.normals == nil {
		s.normals = make([]float64, stepsPerSystem*min(size, len(points)))
	}
	process := sde.Process{Drift: pointwise(s.Drift), Sigma: slices.Repeat([]float64{s.Sigma}, dim)}
	run := sde.Run{Grid: sde.Even(first, h, steps), Noise: func(dst, _ []float64, step int, h float64) error {
		vec.Copy(len(dst)/dim, dim, vec.Rows(dst, dim), vec.Rows(s.normals[step*dim:], steps*dim))
		vec.Affine(dst, dst, s.Sigma*math.Sqrt(h), 0)
		return nil
	}}
	for batch := range slices.Chunk(points, size) {
		for at := 0; at < len(batch); at += dim {
			s.Start(batch[at:at+dim:at+dim], rng)
			normals := s.normals[at*steps:][:dim*steps]
			for i := range normals {
				normals[i] = rng.NormFloat64()
			}
		}
		if err := process.Integrate(batch, sde.Euler{}, run); err != nil {
			return err
		}
	}
	return nil
}

// pointwise is an sde.Field that takes one point at a time.
type pointwise func(dst, x []float64)

func (f pointwise) Eval(dst, x, t []float64) error {
	dim := len(x) / len(t)
	for lo := 0; lo < len(x); lo += dim {
		f(dst[lo:lo+dim:lo+dim], x[lo:lo+dim:lo+dim])
	}
	return nil
}

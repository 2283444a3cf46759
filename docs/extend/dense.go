package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/sb"
)

// Dense is the textbook solver: Sinkhorn's iteration on the whole matrix of transition densities.
type Dense struct {
	Iterations int `json:"iterations"`
}

type denseBridge struct {
	problem sb.Problem
	f, g    []float64 // the potentials of the source and the target snapshot
	report  sb.Report
}

func (Dense) Name() string { return "dense" }

func (s Dense) Solve(ctx context.Context, p sb.Problem, _ sb.Bridge) (sb.Bridge, error) {
	density, err := p.Reference.LogDensity(ctx, p.From.Points, p.To.Points, p.Grid())
	if err != nil {
		return nil, err
	}
	b := &denseBridge{problem: p, g: make([]float64, p.To.Len()), report: sb.Report{Warning: "it ran out of iterations"}}
	for i := 0; i < s.Iterations && !b.report.Converged && ctx.Err() == nil; i++ {
		b.f = balance(density, b.g)
		g := balance(density.T(), b.f)
		b.g, b.report.Converged = g, floats.Distance(g, b.g, math.Inf(1)) < 1e-4
	}
	b.report.Cost = floats.Sum(b.f)/float64(len(b.f)) + floats.Sum(b.g)/float64(len(b.g))
	return b, ctx.Err()
}

// balance returns the potential that gives every row an equal mass.
func balance(density mat.Matrix, other []float64) (own []float64) {
	rows, cols := density.Dims()
	for i := range rows {
		own = append(own, math.Log(float64(cols))-floats.LogSumExp(scores(density, i, other)))
	}
	return own
}

func scores(density mat.Matrix, row int, potential []float64) []float64 {
	values := mat.Row(nil, row, density)
	floats.Add(values, potential)
	return values
}

func (b *denseBridge) Report() sb.Report { return b.report }

// Draw gives each point a partner in the snapshot that it heads for, and pins the reference to both.
func (b *denseBridge) Draw(ctx context.Context, r sb.Request) (*sb.Paths, error) {
	p := b.problem
	starts, ends := r.Points, p.To.Points
	if r.Backward {
		starts, ends = p.From.Points, r.Points
	}
	density, err := p.Reference.LogDensity(ctx, starts, ends, r.Times)
	if err != nil {
		return nil, err
	}
	if r.Backward {
		starts = partners(density.T(), b.f, starts, r.Noise)
	} else {
		ends = partners(density, b.g, ends, r.Noise)
	}
	return p.Reference.Pin(ctx, starts, ends, r.Times, r.Noise)
}

func partners(density mat.Matrix, potential []float64, among *mat.Dense, noise sb.Noise) *mat.Dense {
	rows, _ := density.Dims()
	chosen := mat.NewDense(rows, among.RawMatrix().Cols, nil)
	for i, u := range noise.Uniforms(rows) {
		values := scores(density, i, potential)
		total, j := floats.LogSumExp(values), 0
		for ; j < len(values)-1; j++ {
			u -= math.Exp(values[j] - total)
			if u < 0 {
				break
			}
		}
		chosen.SetRow(i, among.RawRowView(j))
	}
	return chosen
}

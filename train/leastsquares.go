package train

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Linear is a model whose prediction is features · W, where W is its free parameters stacked one
// under another. Its loss for a row is |features · W − targets|².
type Linear struct {
	Params autodiff.Params
	// Design returns the features and the targets of a batch. Neither may read a free parameter.
	Design func(g *autodiff.Graph, inputs []autodiff.Expr) (features, targets autodiff.Expr)
	// Mixing, if set, names a fixed square parameter M, and makes the prediction features · M · W. The
	// ridges then stand for any Gaussian prior, at no cost for each row.
	Mixing string
	// Gaps, in the order of the rows, are the targets that LeastSquares leaves out of the loss. Model does not read them.
	Gaps []Gap
}

// Combine returns features · W, where W is the named parameters stacked one under another.
func Combine(g *autodiff.Graph, features autodiff.Expr, weights ...string) autodiff.Expr {
	return features.MatMul(stack(g, weights))
}

func stack(g *autodiff.Graph, weights []string) autodiff.Expr {
	var blocks []autodiff.Expr
	for _, name := range weights {
		blocks = append(blocks, g.Param(name).T())
	}
	return autodiff.Concat(blocks...).T()
}

// Model returns the same problem for Fit.
func (l Linear) Model() Model {
	var free []string
	for _, p := range l.Params {
		if !p.Fixed {
			free = append(free, p.Name)
		}
	}
	return Model{l.Params, func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		features, targets := l.Design(g, in)
		weights := stack(g, free)
		if l.Mixing != "" {
			weights = g.Param(l.Mixing).MatMul(weights)
		}
		return features.MatMul(weights).Sub(targets).Square().SumCols()
	}}
}

// LeastSquares returns the parameters at which Fit would find the least loss, by the normal equations.
func LeastSquares(ctx context.Context, model Linear, data Source) (autodiff.Params, error) {
	if err := refuseStream(data, "least squares"); err != nil {
		return nil, err
	}
	rows, cols := data.Shape()
	program, err := autodiff.Compile(model.Params, func(g *autodiff.Graph) []autodiff.Expr {
		features, targets := model.Design(g, inputs(g, cols))
		return []autodiff.Expr{g.Batch(features), g.Batch(targets)}
	})
	if err != nil {
		return nil, err
	}
	n, outputs := program.Cols(0), program.Cols(1)
	params := model.Params.Clone()
	var weights [][]float64 // the rows of W
	var ridges []float64
	for _, p := range params {
		for i := 0; i < p.Rows && !p.Fixed && !p.Positive && p.Cols == outputs; i++ {
			weights, ridges = append(weights, p.Value[i*outputs:][:outputs]), append(ridges, p.Ridge)
		}
	}
	if rows == 0 || len(weights) != n || n*outputs != len(Pack(params)) {
		return nil, fmt.Errorf("least squares needs data, and free parameters without constraints that stack into a %d × %d matrix",
			n, outputs)
	}
	length := shardRows
	if program.MixesRows(0) || program.MixesRows(1) {
		length = rows
	}
	mixing := params.Value(model.Mixing)
	if model.Mixing != "" && len(mixing) != n*n {
		return nil, fmt.Errorf("the mixing parameter %q must be %d × %d", model.Mixing, n, n)
	}
	columns, err := solveColumns(model.Gaps, rows, outputs, ridges, func(from, to int) (gram, moments []float64, err error) {
		if gram, moments, err = normalEquations(ctx, program, params, data, from, to, length); err == nil && model.Mixing != "" {
			gram, moments = mix(gram, moments, mixing, n)
		}
		return gram, moments, err
	})
	if err != nil {
		return nil, err
	}
	for at, w := range columns {
		weights[at%n][at/n] = w
	}
	return params, nil
}

// solveColumns returns those of W, one after another, given the normal equations of any run of rows. The targets without gaps share
// one factorisation. Each other takes the rows of its gaps off the equations.
func solveColumns(gaps []Gap, rows, outputs int, ridges []float64, over func(from, to int) (gram, moments []float64, err error)) ([]float64, error) {
	n, errNotFinite := len(ridges), errors.New("least squares met features or targets that are not finite")
	byTarget, err := gapsByTarget(gaps, rows, outputs)
	if err != nil {
		return nil, err
	}
	gram, columns, err := over(0, rows)
	if err != nil {
		return nil, err
	}
	for i, ridge := range ridges {
		// The jitter gives a weight of zero to a feature that is zero, and shares it between identical features.
		gram[i*n+i] = gram[i*n+i]*(1+1e-11) + float64(rows)*ridge + 1e-200
	}
	for j, own := range byTarget {
		if own == nil {
			continue
		}
		left, column := slices.Clone(gram), columns[j*n:][:n]
		for _, gap := range own {
			lost, moments, err := over(gap.From, gap.To)
			if err != nil {
				return nil, err
			}
			vec.Sub.Apply(left, left, lost)
			vec.Sub.Apply(column, column, moments[j*n:])
		}
		if !linalg.Cholesky(left, n) {
			return nil, errNotFinite
		}
		linalg.Solve(left, column)
	}
	if !vec.Finite(columns) || !linalg.Cholesky(gram, n) {
		return nil, errNotFinite
	}
	for j, own := range byTarget {
		if own == nil {
			linalg.Solve(gram, columns[j*n:][:n])
		}
	}
	return columns, nil
}

// normalEquations returns the lower triangle of FᵀF, and YᵀF, for features F and targets Y in a run of rows.
// The given number of rows go through the graph at once.
func normalEquations(
	ctx context.Context, program *autodiff.Program, params autodiff.Params, data Source, from, to, length int,
) (gram, moments []float64, err error) {
	const band, shards = 32, 4
	n, outputs := program.Cols(0), program.Cols(1)
	sums := make([][]float64, shards)
	err = parallel.For(ctx, shards, func(s int) error {
		sums[s] = make([]float64, (n+outputs)*n)
		sum := vec.Rows(sums[s], n)
		m, err := program.NewMachine(params)
		if err != nil {
			return err
		}
		for lo := from + s*length; lo < to && ctx.Err() == nil; lo += shards * length {
			hi := min(to, lo+length)
			for i, values := range span(data, lo, hi) {
				m.Set(i, values)
			}
			features, errFeatures := m.Get(0)
			targets, errTargets := m.Get(1)
			if err := errors.Join(errFeatures, errTargets); err != nil {
				return err
			}
			f := vec.Rows(features, n)
			for j := 0; j < n; j += band {
				vec.Product(n-j, min(band, n-j), hi-lo, f.T().From(j, 0), f.From(0, j), sum.From(j, j), sum.From(j, j))
			}
			vec.Product(outputs, n, hi-lo, vec.Rows(targets, outputs).T(), f, sum.From(n, 0), sum.From(n, 0))
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	for _, sum := range sums[1:] {
		vec.Add.Apply(sums[0], sums[0], sum)
	}
	return sums[0][:n*n], sums[0][n*n:], nil
}

// mix turns the normal equations of features F into those of F·M.
func mix(gram, moments, mixing []float64, n int) (mixedGram, mixedMoments []float64) {
	for i := range n {
		for j := range i {
			gram[j*n+i] = gram[i*n+j]
		}
	}
	m, half, mixedMoments := vec.Rows(mixing, n), make([]float64, n*n), make([]float64, len(moments))
	vec.Product(n, n, n, vec.Rows(gram, n), m, vec.Rows(half, n), vec.View{})
	vec.Product(n, n, n, m.T(), vec.Rows(half, n), vec.Rows(gram, n), vec.View{})
	vec.Product(len(moments)/n, n, n, vec.Rows(moments, n), m, vec.Rows(mixedMoments, n), vec.View{})
	return gram, mixedMoments
}

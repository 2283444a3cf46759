package families

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/tensor"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// Steps are the time steps of trajectories, one row each: the data of the second projection.
type Steps struct {
	Points     []float64 // where each step starts, row by row
	Times      []float64 // and when
	Velocities []float64 // its displacement over its duration, row by row
	Weights    []float64 // its duration as a share of the mean, so that they average one
	// Conditions has the place of each step's condition among Domain.Conditions, or is nil.
	Conditions []float64
	// Gaps are the steps whose velocities say nothing of some features, because those are knocked out.
	Gaps []train.Gap
}

// table has the columns in the order of the fields. With gaps, each feature of a step has its own weight.
func (s Steps) table(dim int) (*train.Table, error) {
	columns := []*tensor.Dense{
		train.Matrix(s.Points, dim), train.Matrix(s.Times, 1), train.Matrix(s.Velocities, dim), train.Matrix(s.Weights, 1),
	}
	if s.Gaps != nil {
		weights, err := train.Known(s.Gaps, len(s.Times), dim)
		if err != nil {
			return nil, err
		}
		for i := range weights {
			weights[i] *= s.Weights[i/dim]
		}
		columns[3] = train.Matrix(weights, dim)
	}
	if s.Conditions != nil {
		columns = append(columns, train.Matrix(s.Conditions, 1))
	}
	return train.NewTable(columns...)
}

// conditioned returns the graph in which each row of that table has its own condition.
func conditioned(g *autodiff.Graph, in []autodiff.Expr) *autodiff.Graph {
	const column = 4
	if len(in) <= column {
		return g
	}
	return g.Bind(condition.Name, in[column])
}

// Drift sets dst to a drift at the start of each step from lo up to hi, under that step's condition.
func (s Steps) Drift(dst []float64, drift *autodiff.Field, lo, hi int) error {
	dim := drift.Cols()
	for lo < hi {
		end, own := hi, drift
		if s.Conditions != nil {
			for end = lo + 1; end < hi && s.Conditions[end] == s.Conditions[lo]; {
				end++
			}
			own = Under(drift, int(s.Conditions[lo]))
		}
		if err := own.Eval(dst[:(end-lo)*dim], s.Points[lo*dim:end*dim], s.Times[lo:end]); err != nil {
			return err
		}
		dst, lo = dst[(end-lo)*dim:], end
	}
	return nil
}

// Fit returns the parameters that minimise the weighted mean of |(f − velocity)/Domain.Speed|², plus
// their penalties: the likeliest drift. Where opts name no optimiser, a Basis is solved exactly, a network
// is trained by Adam on minibatches, and any other family is fitted by L-BFGS. There are two exceptions: a Small network gets
// L-BFGS, and a family that is neither Small nor a Basis gets Adam if opts set Rate, Batch, Schedule, Clip or Patience.
func Fit(ctx context.Context, f Family, params autodiff.Params, domain Domain, steps Steps, opts train.Options) (autodiff.Params, error) {
	if Free(params) == 0 {
		return params, nil
	}
	how := chooseMethod(f, params, opts)
	if how == partByPart {
		return fitParts(ctx, f.(Sum), params, domain, steps, opts)
	}
	dim := domain.Dim()
	if n := len(steps.Times); n == 0 || len(steps.Weights) != n || len(steps.Points) != n*dim || len(steps.Velocities) != n*dim {
		return nil, fmt.Errorf("fitting needs steps, each with a time, a weight, and %d numbers for its point and its velocity", dim)
	}
	if !condition.Matters(params) {
		steps.Conditions = nil
	}
	var gaps []train.Gap
	if how == exactSolve { // which leaves them out itself
		gaps, steps.Gaps = steps.Gaps, nil
	}
	table, err := steps.table(dim)
	if err != nil {
		return nil, err
	}
	basis, _ := asBasis(f)
	if how == exactSolve {
		if domain.Speed, err = speedOf(basis, params, domain, steps); err != nil {
			return nil, err
		}
	}
	perSpeed := make([]float64, dim)
	for j, s := range domain.Speed {
		perSpeed[j] = 1 / s
	}
	if how == exactSolve {
		return train.LeastSquares(ctx,
			train.Linear{Params: params, Gaps: gaps, Design: func(g *autodiff.Graph, in []autodiff.Expr) (features, targets autodiff.Expr) {
				root := in[3].Sqrt()
				return basis.Features(conditioned(g, in), in[0], in[1]).Mul(root), in[2].Mul(g.Const(perSpeed...)).Mul(root)
			}}, table)
	}
	if domain.Noise != nil { // a Basis fits each feature apart, so it needs no weights
		vec.Mul.Apply(perSpeed, perSpeed, domain.Noise)
		size := math.Sqrt(vec.Dot(perSpeed, perSpeed) / float64(dim))
		for j, s := range domain.Noise {
			perSpeed[j] = size / s
		}
	}
	opts.Precision = precisionFor(f, params, opts)
	state, err := train.Fit(ctx, train.Model{Params: params, Loss: func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		squares := f.Drift(conditioned(g, in), in[0], in[1]).Sub(in[2]).Mul(g.Const(perSpeed...)).Square()
		if steps.Gaps != nil {
			return squares.Mul(in[3]).SumCols()
		}
		return squares.SumCols().Mul(in[3])
	}}, table, how.options(opts))
	if err != nil {
		return nil, fmt.Errorf("fitting the %s family: %w", f.Name(), err)
	}
	return state.Params, nil
}

// fitParts fits the parts of a sum in turn, each to what the smaller ones left unexplained.
func fitParts(
	ctx context.Context, sum Sum, params autodiff.Params, domain Domain, steps Steps, opts train.Options,
) (autodiff.Params, error) {
	params, steps.Velocities = params.Clone(), slices.Clone(steps.Velocities)
	drift, stages := make([]float64, len(steps.Velocities)), sum.stages(params)
	for k, stage := range stages {
		part, own := sum.stage(stage, params)
		settings, last := opts, k == len(stages)-1
		if (!last || isDepartures(part)) && !large(part, own) {
			settings = train.Options{Seed: opts.Seed} // the options are meant for the large part
		}
		fitted, err := Fit(ctx, part, own, domain, steps, settings)
		if err != nil {
			return nil, err
		}
		for j, p := range fitted {
			copy(own[j].Value, p.Value)
		}
		if last {
			break
		}
		field, err := Compile(part, fitted, domain.Dim())
		if err != nil {
			return nil, err
		}
		if err := steps.Drift(drift, field, 0, len(steps.Times)); err != nil {
			return nil, err
		}
		vec.Sub.Apply(steps.Velocities, steps.Velocities, drift)
	}
	return params, nil
}

package autodiff

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"
)

// MixesRows reports whether an output lets one row of the batch affect another, as a sum over the rows does. Such an
// output changes if the batch is cut into parts.
func (p *Program) MixesRows(output int) bool { return p.steps[p.outputs[output].step].mixes }

// mixesRows reports whether a fused op turns a row for each row of the batch into anything else.
func (o *op) mixesRows() bool {
	return (o.rows != anyRows || o.cols == anyRows) && slices.ContainsFunc(o.in, func(e Expr) bool { return e.rows() == anyRows })
}

// nativeMixesRows is the same for Gorgonia's own ops, whose shapes do not tell: a softmax may go along either axis.
// So it tries them on random numbers, once as one batch, and once cut and shuffled. Ops that cannot be tried count as mixing.
func nativeMixesRows(build nativeOps, args []Expr, result Expr) bool {
	if !slices.ContainsFunc(args, func(e Expr) bool { return e.rows() == anyRows }) {
		return false
	}
	if result.rows() != anyRows || result.Cols() == anyRows {
		return true
	}
	whole, cols := tryOnRows(build, args, 0, 1, 2, 3, 4), result.Cols()
	for _, rows := range [][]int{{2, 0}, {4, 1, 3}} {
		part := tryOnRows(build, args, rows...)
		if len(whole) != 5*cols || len(part) != len(rows)*cols {
			return true
		}
		for i, got := range part {
			if want := whole[rows[i/cols]*cols+i%cols]; math.Abs(got-want) > 1e-9*(1+math.Abs(want)) {
				return true
			}
		}
	}
	return false
}

// tryOnRows runs Gorgonia's ops in a graph of their own, on some rows of fixed random matrices. It returns nil if they fail.
func tryOnRows(build nativeOps, args []Expr, rows ...int) (result []float64) {
	defer func() { _ = recover() }()
	trial := nativeGraph{builder: newBuilder(len(rows), nil), values: map[*gorgonia.Node]gorgonia.Value{}}
	leaves := make([]Expr, len(args))
	for a, arg := range args {
		if arg.Cols() == anyRows {
			return nil
		}
		own := rows
		if arg.rows() != anyRows {
			own = make([]int, arg.rows())
			for i := range own {
				own[i] = i
			}
		}
		var data []float64
		for _, row := range own {
			rng := rand.New(rand.NewPCG(uint64(a), uint64(row)))
			for range arg.Cols() {
				data = append(data, 0.1+0.8*rng.Float64()) // within the domain of a logarithm, a root and a logit
			}
		}
		leaves[a] = trial.leaf(fmt.Sprint("argument ", a), len(own), arg.Cols())
		trial.set(leaves[a].node, data)
	}
	return must(trial.get(Expr{trial.builder, must(build(nodes(leaves)...))}))
}

package train

import (
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// outputs evaluates a graph on all rows of a source, and pulls gradients back from all of them. It keeps no intermediate values between
// the two, since computing them again in cache is quicker than fetching them.
type outputs struct {
	params   autodiff.Params
	runs     [][][]float64 // the inputs of each run of rows
	cols     int
	values   []float64
	machines []*autodiff.Machine // one for each worker
	team     *parallel.Team
	seeds    [][]float64   // nil while going forward
	sums     [][][]float64 // for each shard and seed
	errs     []error       // for each shard
}

const outputShards = 8

func newOutputs(output func(*autodiff.Graph, []autodiff.Expr) autodiff.Expr, params autodiff.Params, data Source, opts Options) (*outputs, error) {
	rows, cols := data.Shape()
	if rows == 0 || output == nil {
		return nil, errors.New("a fit of moments needs an output and at least one row of data")
	}
	program, err := autodiff.CompileIn(opts.Precision, params, func(g *autodiff.Graph) []autodiff.Expr {
		value := g.Batch(output(g, inputs(g, cols)))
		var free []autodiff.Expr
		for _, p := range params {
			if !p.Fixed {
				free = append(free, g.Param(p.Name))
			}
		}
		return append([]autodiff.Expr{value}, g.Gradients(value, g.Input(value.Cols()), free...)...)
	})
	if err != nil {
		return nil, err
	} else if program.MixesRows(0) {
		return nil, errors.New("in a fit of moments, the output for one row cannot depend on the others; leave that to the map")
	}
	o := &outputs{params: params, cols: program.Cols(0), values: make([]float64, rows*program.Cols(0))}
	for lo := 0; lo < rows; lo += shardRows {
		o.runs = append(o.runs, span(data, lo, min(rows, lo+shardRows)))
	}
	shards := min(outputShards, len(o.runs))
	o.sums, o.errs, o.team = make([][][]float64, shards), make([]error, shards), parallel.NewTeam(shards, o.runShard)
	o.machines, err = machinesFor(o.team, program, params)
	return o, err
}

// forward returns the outputs for the current values of the parameters.
func (o *outputs) forward() ([]float64, error) { return o.values, o.run(nil) }

// backward sets each of grads to the gradient of the outputs' product with a seed, for a vector as from Pack.
func (o *outputs) backward(grads, seeds [][]float64) error {
	for s := range o.sums {
		for len(o.sums[s]) < len(seeds) {
			o.sums[s] = append(o.sums[s], make([]float64, len(grads[0])))
		}
	}
	err := o.run(seeds)
	unpenalised := slices.Clone(o.params)
	for i := range unpenalised {
		unpenalised[i].Ridge = 0
	}
	for i, grad := range grads {
		clear(grad)
		for _, sums := range o.sums {
			vec.Add.Apply(grad, grad, sums[i])
			clear(sums[i])
		}
		packGradient(grad, unpenalised)
	}
	return err
}

func (o *outputs) run(seeds [][]float64) error {
	for _, m := range o.machines {
		m.ParamsChanged()
	}
	o.seeds = seeds
	o.team.Run(len(o.errs))
	return errors.Join(o.errs...)
}

func (o *outputs) runShard(worker, shard int) {
	o.errs[shard] = nil
	for r := shard; r < len(o.runs) && o.errs[shard] == nil; r += len(o.errs) {
		o.errs[shard] = o.runRows(o.machines[worker], r, o.sums[shard])
	}
}

func (o *outputs) runRows(m *autodiff.Machine, r int, sums [][]float64) error {
	lo, hi, seedInput := r*shardRows*o.cols, min(len(o.values), (r+1)*shardRows*o.cols), len(o.runs[r])
	for i, values := range o.runs[r] {
		m.Set(i, values)
	}
	if o.seeds == nil {
		m.Set(seedInput, o.values[lo:hi]) // it must have the right size, and is not read
		value, err := m.Get(0)
		copy(o.values[lo:hi], value)
		return err
	}
	for i, seed := range o.seeds {
		m.Set(seedInput, seed[lo:hi])
		for output, sum := 1, sums[i]; len(sum) > 0; output++ {
			part, err := m.Get(output)
			if err != nil {
				return err
			}
			vec.Add.Apply(sum[:len(part)], sum, part)
			sum = sum[len(part):]
		}
	}
	return nil
}

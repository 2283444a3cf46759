package train

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// A batch is cut into at most maxShards shards, each summed by one worker and then added in order.
// The cut depends only on the data and the model, never on the number of workers.
const (
	maxShards = 16
	shardRows = 128
	narrowRun = 512 // rows in one run of a model so small that they all stay in cache
)

// objective evaluates the mean loss of a batch, and its gradient.
type objective struct {
	params   autodiff.Params
	data     Source
	rows     int // in a batch
	clip     float64
	rng      *rand.Rand
	stream   Stream // the data, if it is one
	sampled  bool   // a batch is a random sample of the rows, and not all of them
	shards   []shard
	machines []*autodiff.Machine // one for each worker
	free     int                 // parameters with a gradient
	single   bool                // the graph computes in float32
	team     *parallel.Team
	grads    [][]float64 // the sum of each shard
}

type shard struct {
	runs []run
	loss float64
	err  error
}

// run is the rows that go through the graph at once.
type run struct {
	drawn  []int // the rows to read at each step; nil if inputs never changes
	inputs [][]float64
}

func newObjective(
	loss func(*autodiff.Graph, []autodiff.Expr) autodiff.Expr, params autodiff.Params, data Source, opts Options,
) (*objective, error) {
	rows, cols := data.Shape()
	if rows == 0 || loss == nil {
		return nil, errors.New("training needs a loss and at least one row of data")
	}
	o := &objective{params: params, data: data, rows: rows, clip: opts.Clip, rng: rand.New(rand.NewPCG(opts.Seed, 0))}
	o.stream, _ = data.(Stream)
	if opts.Batch > 0 && opts.Batch < rows {
		o.rows, o.sampled = opts.Batch, true
	}
	program, err := autodiff.CompileIn(opts.Precision, params, func(g *autodiff.Graph) []autodiff.Expr {
		each := g.Batch(loss(g, inputs(g, cols)))
		total := each.SumRows().SumCols()
		var free []autodiff.Expr
		for _, p := range params {
			if !p.Fixed {
				free = append(free, g.Param(p.Name))
			}
		}
		o.free = len(free)
		return slices.Concat([]autodiff.Expr{total}, g.Gradients(total, g.Const(1), free...), []autodiff.Expr{each})
	})
	if err != nil {
		return nil, err
	}
	o.cut(len(Pack(params)), cols, program.MixesRows(1+o.free))
	o.single = program.Precision() == autodiff.Float32
	o.team = parallel.NewTeam(len(o.shards), func(worker, index int) { sumShard(o, worker, index, o.grads[index], false, (*autodiff.Machine).Get) })
	o.machines, err = machinesFor(o.team, program, params)
	return o, err
}

// machinesFor returns one for each of a team's workers. If that fails, it closes the team.
func machinesFor(team *parallel.Team, program *autodiff.Program, params autodiff.Params) ([]*autodiff.Machine, error) {
	machines := make([]*autodiff.Machine, team.Size())
	for i := range machines {
		var err error
		if machines[i], err = program.NewMachine(params); err != nil {
			team.Close()
			return nil, err
		}
	}
	return machines, nil
}

func (o *objective) cut(size int, cols []int, mixesRows bool) {
	length := shardRows
	if mixesRows {
		length = o.rows
	} else if size < 100 {
		length = narrowRun
	}
	count := parallel.Count(o.rows, length)
	o.shards = make([]shard, min(count, maxShards))
	for i := range count {
		lo, hi := i*length, min(o.rows, (i+1)*length)
		var r run
		if !o.sampled && o.stream == nil {
			r.inputs = span(o.data, lo, hi)
		} else {
			r.drawn = make([]int, hi-lo)
			for j := range r.drawn {
				r.drawn[j] = lo + j
			}
			for _, c := range cols {
				r.inputs = append(r.inputs, make([]float64, (hi-lo)*c))
			}
		}
		s := &o.shards[i%len(o.shards)]
		s.runs = append(s.runs, r)
	}
}

// nextBatch renews a stream, and samples rows with replacement, so that a step costs the same however many there are.
func (o *objective) nextBatch() error {
	if o.stream != nil {
		if err := o.stream.Next(o.rng); err != nil {
			return fmt.Errorf("drawing a batch: %w", err)
		}
	}
	if !o.sampled {
		return nil
	}
	rows, _ := o.data.Shape()
	for _, s := range o.shards {
		for _, r := range s.runs {
			for i := range r.drawn {
				r.drawn[i] = o.rng.IntN(rows)
			}
		}
	}
	return nil
}

// sumShard sets the total loss of a shard's rows, and sets grad to its gradient or adds that, in the precision that get returns.
func sumShard[T vec.Float](o *objective, worker, index int, grad []T, add bool, get func(*autodiff.Machine, int) ([]T, error)) {
	m, s := o.machines[worker], &o.shards[index]
	s.loss = 0
	for k, r := range s.runs {
		if r.drawn != nil {
			o.data.Read(r.inputs, r.drawn)
		}
		for i, values := range r.inputs {
			m.Set(i, values)
		}
		loss, err := m.Get(0)
		if s.err = err; err != nil {
			return
		}
		s.loss += loss[0]
		rest := grad
		for output := 1; output <= o.free; output++ {
			part, err := get(m, output)
			if s.err = err; err != nil {
				return
			}
			if add || k > 0 {
				vec.Combine(vec.Add, rest[:len(part)], rest, part)
			} else {
				copy(rest, part)
			}
			rest = rest[len(part):]
		}
	}
}

func (o *objective) paramsChanged() {
	for _, m := range o.machines {
		m.ParamsChanged()
	}
}

// meanLoss returns the loss of the batch without penalties, once its shards are summed.
func (o *objective) meanLoss() (loss float64, err error) {
	for _, s := range o.shards {
		if s.err != nil {
			return 0, s.err
		}
		loss += 1 / float64(o.rows) * s.loss
	}
	return loss, nil
}

// evaluate implements Objective.
func (o *objective) evaluate(theta, grad []float64) (loss float64, err error) {
	for len(o.grads) < len(o.shards) {
		o.grads = append(o.grads, make([]float64, len(grad)))
	}
	Unpack(o.params, theta)
	o.paramsChanged()
	o.team.Run(len(o.shards))
	if loss, err = o.meanLoss(); err != nil {
		return 0, err
	}
	clear(grad)
	for _, sum := range o.grads {
		vec.AddScaled(grad, grad, 1/float64(o.rows), sum)
	}
	packGradient(grad, o.params)
	norm := math.Sqrt(vec.Dot(grad, grad))
	if math.IsNaN(norm) || math.IsInf(norm, 0) {
		return math.NaN(), nil
	}
	if o.clip > 0 && norm > o.clip {
		vec.Affine(grad, grad, o.clip/norm, 0)
	}
	return loss + o.params.Penalty(), nil
}

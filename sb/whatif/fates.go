package whatif

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/fate"
)

// Change is what an intervention does to the share of the population that has one fate.
type Change struct {
	Condition, Fate    string
	Column             int // among the table's Values
	Control, Perturbed float64
	Change             float64 // Perturbed − Control
	Low, High          float64 // its interval, at eval.DefaultLevel
}

// DefaultReplicates is used when Options.Replicates is zero.
const DefaultReplicates = 10

// NoReplicates is the Options.Replicates that takes the law as exact. An interval then covers only the sampling of the particles that start.
const NoReplicates = -1

// Options configure Fates. The zero value is ready to use.
type Options struct {
	// Replicates is how many resamples of the data the law is fitted to again; 0 means DefaultReplicates.
	Replicates int
	Seed       uint64
	// Progress, which may be nil, is called at the start and after each replicate, and never twice at once.
	Progress func(done, total int)
}

// Fates returns the change in each fate that a table of the same model has Reached, in each of its conditions. A trajectory has the fate
// of the observations nearest to its end. The intervals are Student's, from a bootstrap of the whole answer: they cover the sampling of
// the snapshots and so of the law, but not a wrong family.
func (e *Experiment) Fates(ctx context.Context, table *fate.Table, opts Options) ([]Change, error) {
	if opts.Replicates < NoReplicates || (opts.Replicates > 0 && opts.Replicates < eval.FewestReplicates) {
		return nil, fmt.Errorf("a bootstrap of %d replicates has no spread; ask for %d or more", opts.Replicates, eval.FewestReplicates)
	}
	changes, deviations, err := e.changes(ctx, table, opts.Seed)
	if err != nil {
		return nil, err
	}
	quantile := distuv.UnitNormal.Quantile((1 + eval.DefaultLevel) / 2)
	if opts.Replicates != NoReplicates {
		replicates, err := e.replicates(ctx, table, opts)
		if err != nil {
			return nil, err
		}
		quantile = distuv.StudentsT{Sigma: 1, Nu: float64(len(replicates) - 1)}.Quantile((1 + eval.DefaultLevel) / 2)
		for i := range changes {
			values := make([]float64, len(replicates))
			for r, own := range replicates {
				values[r] = own[i].Change
			}
			deviations[i] = max(deviations[i], stat.StdDev(values, nil))
		}
	}
	for i, c := range changes {
		changes[i].Low, changes[i].High = max(c.Change-quantile*deviations[i], -1), min(c.Change+quantile*deviations[i], 1)
	}
	return changes, nil
}

// replicates returns the changes under each law that could be fitted and run. Whatever the model's solver, the quick one fits them.
func (e *Experiment) replicates(ctx context.Context, table *fate.Table, opts Options) ([][]Change, error) {
	count := cmp.Or(opts.Replicates, DefaultReplicates)
	all, failures, done := make([][]Change, count), make([]error, count), 0
	var turn sync.Mutex
	if opts.Progress != nil {
		opts.Progress(0, count)
	}
	err := parallel.For(ctx, count, func(r int) error {
		var again *sb.Model
		if again, failures[r] = eval.Refit(ctx, e.model, coupling.Solver{}, r); failures[r] == nil {
			all[r], _, failures[r] = e.on(again).changes(ctx, table, sb.Noise{Seed: opts.Seed}.Split(r).Seed)
		}
		turn.Lock()
		defer turn.Unlock()
		if done++; opts.Progress != nil {
			opts.Progress(done, count)
		}
		return ctx.Err()
	})
	all = slices.DeleteFunc(all, func(changes []Change) bool { return changes == nil })
	if err == nil && len(all) < max(eval.FewestReplicates, 3*count/4) { // the rest alone would look too sure
		return nil, fmt.Errorf("only %d of %d resampled laws could be fitted and run, so the change has no interval: %w", len(all), count, cmp.Or(failures...))
	}
	return all, err
}

// changes returns them without intervals, and the standard error of each from the particles that start.
func (e *Experiment) changes(ctx context.Context, table *fate.Table, seed uint64) (changes []Change, deviations []float64, err error) {
	for _, snapshot := range table.Snapshots {
		condition := e.model.Data.Snapshots[snapshot].Condition
		start, times := e.Start(condition), table.Times(condition)
		if end := times[len(times)-1]; start >= end {
			return nil, nil, fmt.Errorf("the intervention is at time %g, and the fates are read at time %g; let it begin before that", start, end)
		}
		starts, distinct := e.starts(condition)
		control, perturbed, err := e.Sample(ctx, []datasets.Snapshot{starts}, times, seed)
		if err != nil {
			return nil, nil, err
		}
		before, errBefore := table.Classify(ctx, condition, control)
		after, errAfter := table.Classify(ctx, condition, perturbed)
		if err := cmp.Or(errBefore, errAfter); err != nil {
			return nil, nil, err
		}
		for _, column := range table.Reached() {
			c := Change{Condition: condition, Fate: table.Values[column], Column: column}
			c.Control, c.Perturbed = stat.Mean(mat.Col(nil, column, before), nil), stat.Mean(mat.Col(nil, column, after), nil)
			c.Change = c.Perturbed - c.Control
			each := make([]float64, distinct) // start's mean change
			for i := range starts.Len() {
				each[i%distinct] += (after.At(i, column) - before.At(i, column)) * float64(distinct) / float64(starts.Len())
			}
			changes, deviations = append(changes, c), append(deviations, stat.PopStdDev(each, nil)/math.Sqrt(float64(max(distinct-1, 1))))
		}
	}
	return changes, deviations, nil
}

// starts returns the last snapshot before the intervention, with so many distinct particles over and over.
func (e *Experiment) starts(condition string) (s datasets.Snapshot, distinct int) {
	const paths = 2048
	for _, own := range e.model.Data.Under(condition).Snapshots {
		if own.Time <= e.Start(condition) {
			s = own
		}
	}
	points := cloud.Representative(s.Points, s.Weights, paths, sb.Noise{Seed: e.model.Seed}.Rand())
	distinct = points.RawMatrix().Rows
	points = cloud.Stack(slices.Repeat([]*mat.Dense{points}, (paths+distinct-1)/distinct)...)
	return s.With(points), distinct
}

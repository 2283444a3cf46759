package fate

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// statistic is some numbers that are read off a table, and how they vary when its observations are resampled.
type statistic struct {
	snapshots []int // on which they rest the most
	measure   func(draw *Table) ([]float64, error)

	centre  []float64 // what they are without resampling
	spreads []spread
}

// resampler finds the spreads of statistics. A draw reweights the observations, solves the bridges again, and follows the fates along them.
type resampler struct {
	// sample is the table on few observations, with the bridges of the coupling solver. Its rows in the whole table begin with the support.
	sample *Table
	rows   [][]int
	// replicates has an entry for each snapshot, which is nil if that has none or is not followed.
	replicates []*replicates
	followed   []bool
	statistics []*statistic
}

var drawSolver = coupling.Solver{Tolerance: tuned.FateDrawTolerance}

func (t *Table) newResampler(ctx context.Context, opts IntervalOptions) (r *resampler, err error) {
	count := len(t.data.Snapshots)
	r = &resampler{rows: make([][]int, count), replicates: make([]*replicates, count), followed: make([]bool, count)}
	small := *t
	small.kinds, small.absorbed = make([][]int, count), make([][]bool, count)
	for k := range count {
		r.rows[k] = t.sampleRows(k, len(opts.Trends) > 0)
		small.kinds[k], small.absorbed[k] = picked(t.kinds[k], r.rows[k]), picked(t.absorbed[k], r.rows[k])
	}
	small.model = t.model.Subset(r.rows)
	for k, s := range small.model.Data.Snapshots {
		// The flows between the values of a label go on beyond the snapshot of the fates.
		if r.followed[k] = t.Probabilities[k] != nil || (opts.Flows && t.Markers == nil && t.end(k) >= 0); r.followed[k] {
			r.replicates[k] = replicatesOf(s)
		}
	}
	if r.sample, err = small.reweighted(ctx, make([][]float64, count)); err != nil {
		return nil, err
	}
	r.sample.data = &datasets.Data{Features: t.data.Features, Snapshots: r.sample.data.Snapshots, Origin: t.data.Origin} // as after InGenes
	return r, nil
}

// sampleRows returns the support of a snapshot, and then a few more particles of each kind that is rare in it. For genes, it also has
// up to as many of those that are measured as the support is large.
func (t *Table) sampleRows(snapshot int, genes bool) []int {
	rows, kinds := t.model.Support(snapshot), t.kinds[snapshot]
	taken, counts := make([]bool, t.data.Snapshots[snapshot].Len()), map[int]int{}
	for _, row := range rows {
		taken[row] = true
	}
	if measured := t.measuredRows(snapshot); genes {
		for i, stride := 0, 1+len(measured)/(len(rows)+1); i < len(measured); i += stride {
			if row := measured[i]; !taken[row] {
				rows, taken[row] = append(rows, row), true
			}
		}
	}
	for _, kind := range picked(kinds, rows) {
		counts[kind]++
	}
	for row, kind := range kinds {
		if !taken[row] && counts[kind] < tuned.CellsOfAKind {
			rows = append(rows, row)
			counts[kind]++
		}
	}
	return rows
}

// picked returns some of the values, or nil for nil.
func picked[T any](values []T, rows []int) (some []T) {
	for i := 0; i < len(rows) && values != nil; i++ {
		some = append(some, values[rows[i]])
	}
	return some
}

// reweighted returns the table with the same kinds, for a model whose observations have other weights.
func (t *Table) reweighted(ctx context.Context, factors [][]float64) (_ *Table, err error) {
	draw := *t
	if draw.model, err = t.model.Reweighted(ctx, drawSolver, factors); err != nil {
		return nil, err
	}
	draw.data, draw.Probabilities = draw.model.Data, make([]*mat.Dense, len(factors))
	draw.markEnds()
	return &draw, draw.followAll(ctx)
}

// track returns a statistic whose spreads run will find.
func (r *resampler) track(measure func(draw *Table) ([]float64, error), snapshots ...int) *statistic {
	s := &statistic{snapshots: snapshots, measure: measure}
	r.statistics = append(r.statistics, s)
	return s
}

// usualDraws returns as many as take a few seconds at most.
func (r *resampler) usualDraws() int {
	pairs := 1
	for _, k := range r.sample.data.Intervals() {
		if r.followed[k] && r.followed[k+1] {
			pairs += len(r.rows[k]) * len(r.rows[k+1])
		}
	}
	return max(tuned.LeastFateDraws, min(tuned.FateDrawPairs/pairs, tuned.MostFateDraws))
}

// run takes so many draws of a Bayesian bootstrap of the cells, and one draw of a jackknife for each replicate.
func (r *resampler) run(ctx context.Context, draws int) (err error) {
	for _, s := range r.statistics {
		if s.centre, err = s.measure(r.sample); err != nil {
			return err
		}
		s.spreads = make([]spread, len(s.centre))
	}
	for part, replicated := range []bool{false, true} {
		among := make([]bool, len(r.followed))
		for k := range among {
			among[k] = r.followed[k] && (r.replicates[k] != nil) == replicated
		}
		if !slices.Contains(among, true) {
			continue
		}
		noise := sb.Noise{Seed: r.sample.model.Seed}.Split(-1).Split(part)
		err := r.vary(ctx, draws, func(draw int) [][]float64 { return r.cellFactors(among, noise.Split(draw)) }, func(s *statistic, squares []float64) {
			for i, sum := range squares {
				if s.spreads[i].cells.add(sum/float64(draws), float64(draws)); !replicated {
					s.spreads[i].replicates.add(sum/float64(draws), float64(draws))
				}
			}
		})
		if err != nil {
			return err
		}
	}
	for _, own := range strataOf(r.replicates) {
		err := r.vary(ctx, len(own.batches), func(draw int) [][]float64 { return r.batchFactors(own.batches[draw]) }, func(s *statistic, squares []float64) {
			freedom := own.freedom(s.snapshots)
			for i, sum := range squares {
				s.spreads[i].replicates.add(sum, freedom)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// vary takes some draws, and then reports for each statistic the sums of its squared departures from the centre.
func (r *resampler) vary(ctx context.Context, draws int, factors func(draw int) [][]float64, report func(s *statistic, squares []float64)) error {
	squares := make([][]float64, len(r.statistics))
	for j, s := range r.statistics {
		squares[j] = make([]float64, len(s.centre))
	}
	for draw := range draws {
		table, err := r.sample.reweighted(ctx, factors(draw))
		if err != nil {
			return err
		}
		for j, s := range r.statistics {
			values, err := s.measure(table)
			if err != nil {
				return err
			}
			for i, value := range values {
				squares[j][i] += (value - s.centre[i]) * (value - s.centre[i])
			}
		}
	}
	for j, s := range r.statistics {
		report(s, squares[j])
	}
	return nil
}

// cellFactors draws an exponential weight for each cell of some snapshots. A cell that several conditions start from gets the same in all.
func (r *resampler) cellFactors(among []bool, noise sb.Noise) [][]float64 {
	data := r.sample.data
	factors, rng, shared := make([][]float64, len(among)), noise.Rand(), map[int]float64{}
	hasCopies := slices.ContainsFunc(data.Snapshots, func(s datasets.Snapshot) bool { return s.SharedFrom != nil })
	for k, s := range data.Snapshots {
		for i := 0; i < s.Len() && among[k]; i++ {
			factor := max(rng.ExpFloat64(), 1e-9)
			if hasCopies && s.Rows != nil && !data.HasNext(k-1) {
				factor = cmp.Or(shared[s.Rows[i]], factor)
				shared[s.Rows[i]] = factor
			}
			factors[k] = append(factors[k], factor)
		}
	}
	return factors
}

// batchFactors lowers the weight of one batch in every snapshot that has others too. So a batch with several conditions pairs them.
func (r *resampler) batchFactors(name string) [][]float64 {
	factors := make([][]float64, len(r.replicates))
	for k, own := range r.replicates {
		if own == nil || !slices.Contains(own.names, name) {
			continue
		}
		factor := own.factor(slices.Index(own.names, name))
		for _, batch := range r.sample.data.Snapshots[k].Batches {
			if batch == name {
				factors[k] = append(factors[k], factor)
			} else {
				factors[k] = append(factors[k], 1)
			}
		}
	}
	return factors
}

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

	// summed marks numbers that are wanted only in weighted sums. Those keep their departures, and get no spreads.
	summed bool

	centre  []float64 // what they are without resampling
	spreads []spread
	// departures from the centre have a row for each number, and a column for each draw of each of the resampler's series.
	departures *mat.Dense
}

// series is some draws whose squared departures, summed and divided, estimate one part of a variance.
type series struct {
	draws   int
	factors func(draw int) [][]float64
	divisor float64
	freedom func(snapshots []int) float64 // for a number that rests the most on those
	// These say which variances of a spread it is a part of.
	ofCells, ofReplicates bool
}

func (e series) addTo(s *spread, squares, freedom float64) {
	if e.ofCells {
		s.cells.add(squares/e.divisor, freedom)
	}
	if e.ofReplicates {
		s.replicates.add(squares/e.divisor, freedom)
	}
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
	series     []series
}

var drawSolver = coupling.Solver{Tolerance: tuned.FateDrawTolerance}

func (t *Table) newResampler(ctx context.Context, flows, trends bool) (r *resampler, err error) {
	count := len(t.data.Snapshots)
	r = &resampler{replicates: make([]*replicates, count), followed: make([]bool, count)}
	var small *Table
	small, r.rows = t.onSample(trends)
	for k, s := range small.model.Data.Snapshots {
		// The flows between the values of a label go on beyond the snapshot of the fates.
		if r.followed[k] = t.Probabilities[k] != nil || (flows && t.Markers == nil && t.end(k) >= 0); r.followed[k] {
			r.replicates[k] = replicatesOf(s)
		}
	}
	if r.sample, err = small.reweighted(ctx, make([][]float64, count)); err != nil {
		return nil, err
	}
	r.sample.data = &datasets.Data{Features: t.data.Features, Snapshots: r.sample.data.Snapshots, Origin: t.data.Origin} // as after InGenes
	return r, nil
}

// onSample returns the table of the sampleRows, without Probabilities, and those rows.
func (t *Table) onSample(genes bool) (small *Table, rows [][]int) {
	count := len(t.data.Snapshots)
	small, rows = new(*t), make([][]int, count)
	small.kinds, small.absorbed, small.Probabilities = make([][]int, count), make([][]bool, count), make([]*mat.Dense, count)
	for k := range count {
		rows[k] = t.sampleRows(k, genes)
		small.kinds[k], small.absorbed[k] = picked(t.kinds[k], rows[k]), picked(t.absorbed[k], rows[k])
	}
	small.model = t.model.Subset(rows)
	small.data = small.model.Data
	return small, rows
}

// sampleRows returns the support of a snapshot, and then a few more particles of each kind that is rare in it. For genes, it also has
// up to as many of those that are measured as the support is large.
func (t *Table) sampleRows(snapshot int, genes bool) []int {
	rows, kinds := t.model.Support(snapshot), t.kinds[snapshot]
	taken, counts := make([]bool, t.data.Snapshots[snapshot].Len()), map[int]int{}
	for _, row := range rows {
		taken[row] = true
	}
	if measured := measuredRows(t.data, snapshot); genes {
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

// plan lists the series: so many draws of a Bayesian bootstrap of the cells, and one draw of a jackknife for each replicate.
func (r *resampler) plan(draws int) (all []series) {
	for part, replicated := range []bool{false, true} {
		among := make([]bool, len(r.followed))
		for k := range among {
			among[k] = r.followed[k] && (r.replicates[k] != nil) == replicated
		}
		if noise := (sb.Noise{Seed: r.sample.model.Seed}).Split(-1).Split(part); slices.Contains(among, true) {
			all = append(all, series{
				draws: draws, factors: func(draw int) [][]float64 { return r.cellFactors(among, noise.Split(draw)) },
				divisor: float64(draws), freedom: func([]int) float64 { return float64(draws) }, ofCells: true, ofReplicates: !replicated,
			})
		}
	}
	for _, own := range strataOf(r.replicates) {
		all = append(all, series{
			draws: len(own.batches), factors: func(draw int) [][]float64 { return r.batchFactors(own.batches[draw]) },
			divisor: 1, freedom: own.freedom, ofReplicates: true,
		})
	}
	return all
}

// run finds how each statistic varies, with so many draws of the bootstrap.
func (r *resampler) run(ctx context.Context, draws int) (err error) {
	r.series = r.plan(draws)
	total := 0
	for _, e := range r.series {
		total += e.draws
	}
	for _, s := range r.statistics {
		if s.centre, err = s.measure(r.sample); err != nil {
			return err
		}
		if s.summed {
			s.departures = mat.NewDense(len(s.centre), total, nil)
		} else {
			s.spreads = make([]spread, len(s.centre))
		}
	}
	taken := 0
	for _, e := range r.series {
		if err := r.vary(ctx, e, taken); err != nil {
			return err
		}
		taken += e.draws
	}
	return nil
}

// vary takes the draws of a series, after so many of others, and adds what they show to each statistic.
func (r *resampler) vary(ctx context.Context, e series, taken int) error {
	squares := make([][]float64, len(r.statistics))
	for j, s := range r.statistics {
		squares[j] = make([]float64, len(s.spreads))
	}
	for draw := range e.draws {
		table, err := r.sample.reweighted(ctx, e.factors(draw))
		if err != nil {
			return err
		}
		for j, s := range r.statistics {
			values, err := s.measure(table)
			if err != nil {
				return err
			}
			for i, value := range values {
				if departure := value - s.centre[i]; s.summed {
					s.departures.Set(i, taken+draw, departure)
				} else {
					squares[j][i] += departure * departure
				}
			}
		}
	}
	for j, s := range r.statistics {
		freedom := e.freedom(s.snapshots)
		for i, sum := range squares[j] {
			e.addTo(&s.spreads[i], sum, freedom)
		}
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

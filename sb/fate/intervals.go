package fate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// IntervalOptions say which intervals to find besides those of the shares and the transitions. All come from the same draws, so one call
// for all is the quickest.
type IntervalOptions struct {
	// Observations asks for those of each observation's Probabilities.
	Observations bool
	// Flows asks for the stages of Table.Flows, which MostStages thins.
	Flows      bool
	MostStages int
	// Trends lists the columns for Table.Trends.
	Trends []int
	// Draws is the number of bootstrap draws. Zero takes fewer as the data grows. Intervals widen to allow for few.
	Draws int
}

// Intervals is a table's results with their confidence intervals, at the Level. Those cover the sampling of cells, and the variation
// between replicates where there are some. They take the fitted law, its σ and the labels to be right.
type Intervals struct {
	Shares      []Share
	Transitions []Transition
	Stages      []Stage
	Trends      []Trend
	// Low and High are shaped as the table's Probabilities, if they are asked for.
	Low, High []*mat.Dense

	// Replicates counts the batches that share a snapshot with another. Unreplicated lists the snapshots that have no two batches,
	// and so add only the sampling error of their cells.
	Replicates   int
	Unreplicated []int
	// Subsampled says that the spread is that of the bridges' support, which has fewer observations than the data.
	Subsampled bool

	bounders []*bounder // of each snapshot whose Low and High differ
}

// Intervals resamples the observations, and solves the bridges again for each draw. Cells get the weights of a Bayesian bootstrap.
// Where a snapshot has several batches, those are the units of a jackknife, whose intervals use Student's t. Whatever the model's solver,
// the spread is that of the coupling solver under the model's law.
func (t *Table) Intervals(ctx context.Context, opts IntervalOptions) (*Intervals, error) {
	found, _, err := t.intervals(ctx, opts, len(opts.Trends) > 0)
	return found, err
}

// IntervalsAndTrends is Intervals, and also returns what gives the trends of any one of the data's ColumnNames, with intervals from the same
// draws. That solves nothing again and keeps nothing, so it suits going through a whole transcriptome. It is safe for concurrent use.
func (t *Table) IntervalsAndTrends(ctx context.Context, opts IntervalOptions) (*Intervals, func(column int) ([]Trend, error), error) {
	found, trends, err := t.intervals(ctx, opts, true)
	if err != nil {
		return nil, nil, err
	}
	return found, trends.of, nil
}

func (t *Table) intervals(ctx context.Context, opts IntervalOptions, withTrends bool) (_ *Intervals, trends *trender, _ error) {
	switch {
	case !t.followed:
		return nil, nil, errors.New("intervals need the table of Find, and not that of States")
	case opts.Draws < 0:
		return nil, nil, fmt.Errorf("%d draws are asked for; ask for one or more, or leave the number at zero", opts.Draws)
	}
	found := &Intervals{}
	r, err := t.newResampler(ctx, opts.Flows, withTrends)
	if err == nil && opts.Flows {
		found.Stages, err = t.Flows(ctx, opts.MostStages)
	}
	if err := cmp.Or(err, checkColumns(t.data, opts.Trends)); err != nil {
		return nil, nil, err
	}
	shares, transitions := t.trackShares(r), t.trackTransitions(r)
	boundFlows := t.trackFlows(ctx, r, found.Stages)
	var boundTrends func() *trender
	if withTrends {
		boundTrends = t.trackTrends(r)
	}
	observations := make([]*statistic, len(t.Probabilities))
	for k, probabilities := range t.Probabilities {
		if opts.Observations && probabilities != nil {
			observations[k] = r.track(func(draw *Table) ([]float64, error) { return cloud.Flat(draw.Probabilities[k]), nil }, k, t.end(k))
		}
	}
	if err := r.run(ctx, cmp.Or(opts.Draws, r.usualDraws())); err != nil {
		return nil, nil, err
	}
	found.Shares, found.Transitions = shares(), transitions()
	boundFlows()
	if withTrends {
		trends = boundTrends()
		if found.Trends, err = trends.ofColumns(opts.Trends); err != nil {
			return nil, nil, err
		}
	}
	found.describe(t, r)
	if opts.Observations {
		found.Low, found.High = make([]*mat.Dense, len(observations)), make([]*mat.Dense, len(observations))
		found.bounders = make([]*bounder, len(observations))
	}
	for k, own := range observations {
		if own == nil {
			continue
		}
		found.Low[k], found.High[k] = mat.DenseCopyOf(t.Probabilities[k]), mat.DenseCopyOf(t.Probabilities[k])
		if k == t.end(k) {
			continue
		}
		found.bounders[k] = t.newBounder(r, k, own.spreads)
		if err := t.boundObservations(ctx, found, k, r.rows[k]); err != nil {
			return nil, nil, err
		}
	}
	return found, trends, nil
}

// describe says what the intervals rest on.
func (found *Intervals) describe(t *Table, r *resampler) {
	for _, own := range strataOf(r.replicates) {
		found.Replicates += len(own.batches)
	}
	for k, s := range t.data.Snapshots {
		if r.followed[k] && r.replicates[k] == nil {
			found.Unreplicated = append(found.Unreplicated, k)
		}
		found.Subsampled = found.Subsampled || (r.followed[k] && len(r.rows[k]) < s.Len())
	}
}

// bounder gives the probabilities of one snapshot their intervals.
type bounder struct {
	spreads      []spread // of each value, for one row of the resampler's sample after another
	reached      []int
	observations float64
	support      *mat.Dense // with which that sample begins
	units        []float64
}

func (t *Table) newBounder(r *resampler, k int, spreads []spread) *bounder {
	support := cloud.Rows(t.model.States().Snapshots[k].Points, t.model.Support(k))
	return &bounder{spreads, t.Reached(), r.sample.observations(t.end(k)), support, t.model.Reference().Sigma}
}

// bound sets one row of a block's intervals, by the mean spreads of some rows of the sample.
func (b *bounder) bound(block Block, row int, like []int) {
	probabilities := block.Probabilities.RawRowView(row)
	for _, fate := range b.reached {
		var mean spread
		for _, place := range like {
			mean.include(b.spreads[place*len(probabilities)+fate], 1/float64(len(like)))
		}
		own := mean.ofShare(probabilities[fate], b.observations)
		block.Low.Set(row, fate, own.Low)
		block.High.Set(row, fate, own.High)
	}
}

// boundByNeighbours sets those of all points that are not absorbed, by their nearest neighbours in the support.
func (b *bounder) boundByNeighbours(ctx context.Context, block Block, points *mat.Dense, absorbed []bool) error {
	return cloud.Nearest(ctx, b.support, points, b.units, neighbours, func(row int, like []int) {
		if absorbed == nil || !absorbed[row] {
			b.bound(block, row, like)
		}
	})
}

// boundObservations sets a snapshot's Low and High. The rows of the resampler's sample have spreads of their own.
func (t *Table) boundObservations(ctx context.Context, found *Intervals, k int, sampled []int) (err error) {
	b, block := found.bounders[k], Block{Probabilities: t.Probabilities[k], Low: found.Low[k], High: found.High[k]}
	if len(sampled) < t.data.Snapshots[k].Len() {
		err = b.boundByNeighbours(ctx, block, t.model.States().Snapshots[k].Points, t.absorbed[k])
	}
	for place, row := range sampled {
		if t.absorbed[k] == nil || !t.absorbed[k][row] {
			b.bound(block, row, []int{place})
		}
	}
	return err
}

// end returns the one of the table's Snapshots that has the condition of the given snapshot, or −1.
func (t *Table) end(snapshot int) int {
	c := slices.IndexFunc(t.Snapshots, func(k int) bool { return t.data.Snapshots[k].Condition == t.data.Snapshots[snapshot].Condition })
	if c < 0 {
		return -1
	}
	return t.Snapshots[c]
}

// at returns the place of a condition's snapshot.
func (t *Table) at(condition string, time float64) int {
	return slices.IndexFunc(t.data.Snapshots, func(s datasets.Snapshot) bool { return s.Condition == condition && s.Time == time })
}

// observations returns Kish's effective number of those in a snapshot.
func (t *Table) observations(snapshot int) float64 {
	shares := t.data.Snapshots[snapshot].Shares()
	return 1 / vec.Dot(shares, shares)
}

package match

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/internal/num/mixed"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Batches says what is known of batch effects before a fit.
type Batches int

// They are ruled out, or to be tested for, or known to be there.
const (
	BatchesAbsent Batches = iota
	BatchesPossible
	BatchesPresent
)

// Improves reports whether a fit with batch effects is to replace one without: it has some, is no further from exact, and they are no
// error of its drift.
func (f Fit) Improves(ctx context.Context, without Fit) (bool, error) {
	if c := f.Criterion; c == nil || !c.batches.any() || c.Misfit > without.Criterion.Misfit || c.Misfit > tuned.NearbyMisfit {
		return false, nil
	}
	blamed, err := f.BlamesDrift(ctx)
	return !blamed && err == nil, UnlessFailed(err)
}

// SuggestsBatches reports whether batch effects would explain the residuals of a fit without any significantly better.
func (f Fit) SuggestsBatches(ctx context.Context, design *batch.Design) (bool, error) {
	c := f.Criterion
	if design.Columns == nil {
		return false, nil
	}
	run, err := f.Run(ctx, c.Simulator)
	if err != nil {
		return false, err
	}
	l, _, err := f.linearised(ctx, run.anchored(*c.WithBatches(design).batches))
	if err != nil {
		return false, err
	}
	sizes, _ := l.estimate(c.weights, c.weights.whiten(l.columns, c.Moments))
	return slices.Max(sizes) > 0, nil
}

// BlamesDrift reports whether the shifts that a fit takes for batch effects are better explained by an error of its drift. A batch
// effect displaces one snapshot, and the next is back in place. An error of the drift displaces all later ones, and may do so in the
// same direction in every interval, or in one equation alone. A motion that the law lacks altogether leaves shifts that follow a trend,
// in time or in the dose.
func (f Fit) BlamesDrift(ctx context.Context) (bool, error) {
	c := f.Criterion
	if !c.batches.any() || c.batches.design.Replicated() {
		return false, nil
	}
	l, _, err := f.linearised(ctx, c.Simulator)
	if err != nil {
		return false, err
	}
	if l.followsDose(c.weights) {
		return true, nil
	}
	_, evidence := l.estimate(c.weights, c.weights.whiten(l.columns, c.Moments))
	sizes := c.batches.sizes
	// Batch effects are seldom a large part of a law's own motion. Without any motion, a shift is seldom wider than the cloud, and it is
	// worse to flatten a trend than to follow one that is not there.
	unusual, margin := l.design.Size(sizes)/tuned.BatchPrior, float64(tuned.DriftErrorMargin)
	if len(f.Theta) == 0 {
		unusual, margin = math.Hypot(sizes[batch.OwnShift], sizes[batch.SharedShift])/c.width()/tuned.StillShiftPrior, margin/2
	}
	evidence -= unusual * unusual
	by := func(columns []float64, components []int) float64 {
		regression := l.regression(c.weights, c.weights.whiten(columns, c.Moments), components, true)
		if regression == nil {
			return 0
		}
		model := mixed.Model{regression}
		_, deviance := model.Select(2, 0)
		return model.Deviance([]float64{0, 0}) - deviance
	}
	best, all := 0.0, make([]int, c.Dim)
	for j := range all {
		all[j], best = j, max(best, by(l.driftErrors(c.Simulator, []int{j}))-2*math.Log(float64(c.Dim)))
	}
	return !(max(best, by(l.driftErrors(c.Simulator, all)), by(l.trends(c.Simulator))) <= evidence+margin), nil
}

// followsDose reports whether the effects on a dose series are a response to its treatment. They are if those of one time grow with the
// dose. Those that all doses of one time share may be that day's, unless they are larger than 95% of the prior on batch effects.
func (l *linearised) followsDose(w weights) bool {
	rows, patterns := l.design.Patterns()
	if rows == nil {
		return false
	}
	columns := slices.Concat(l.columns, multiply(rows, l.columns, len(l.design.Columns)))
	regression := l.regression(w, w.whiten(columns, len(l.residuals)), slices.Concat(l.design.ComponentsOfColumns(), patterns), true)
	if regression == nil {
		return false
	}
	model := mixed.Model{regression}
	upTo := func(components int) float64 {
		start := model.Start(batch.WithPatterns)
		clear(start[components:])
		_, deviance := model.Fit(start)
		return deviance
	}
	const significant = tuned.BatchEvidence + tuned.DriftErrorMargin
	common, large := upTo(batch.DoseShift), l.design.Size(l.sizes) > tuned.BelievedBatchEffect
	return common-upTo(batch.WithPatterns) > significant || (large && upTo(batch.CommonShift)-common > tuned.BatchEvidence)
}

// trends returns the slopes for shifts that follow a trend in time: for a step at each snapshot, and for a bend before it.
func (l *linearised) trends(s *Simulator) (columns []float64, components []int) {
	const step, bend = 0, 1
	for j := range s.Dim {
		for k, from := range s.legs {
			steps, bends := make([]float64, s.Moments), make([]float64, s.Moments)
			for later := k; later == k || (later < len(s.legs) && !s.legs[later].first); later++ {
				leg := s.legs[later]
				add := func(dst, slopes []float64, size float64) {
					own := dst[leg.offset:][:leg.moments.count()]
					vec.AddScaled(own, own, size, slopes[leg.offset:])
				}
				add(steps, l.asTarget[j], 1)
				if add(bends, l.asTarget[j], (leg.to-from.from)/s.Gap); later > k {
					add(steps, l.asSource[j], 1)
					add(bends, l.asSource[j], (leg.from-from.from)/s.Gap)
				}
			}
			columns, components = append(append(columns, steps...), bends...), append(components, step, bend)
		}
	}
	return columns, components
}

// driftErrors returns the slopes for an error in the rate of each given feature: one in each interval, and one in all of them.
func (l *linearised) driftErrors(s *Simulator, features []int) (columns []float64, components []int) {
	const passing, lasting = 0, 1
	for _, j := range features {
		whole := make([]float64, s.Moments)
		for k, leg := range s.legs {
			row, length := make([]float64, s.Moments), (leg.to-leg.from)/s.Gap
			// Halfway through an interval, an error moves the ends about half as a shift of the sources does.
			own := row[leg.offset:][:leg.moments.count()]
			vec.Sub.Apply(own, l.asTarget[j][leg.offset:], l.asSource[j][leg.offset:])
			for later := k + 1; s.chained && later < len(s.legs) && !s.legs[later].first; later++ {
				copy(row[s.legs[later].offset:][:s.legs[later].moments.count()], l.asTarget[j][s.legs[later].offset:])
			}
			vec.Affine(row, row, length, 0)
			vec.Add.Apply(whole, whole, row)
			columns, components = append(columns, row...), append(components, passing)
		}
		columns, components = append(columns, whole...), append(components, lasting)
	}
	return columns, components
}

// width returns the root mean square of the snapshots' standard deviations, in spreads.
func (s *Series) width() float64 {
	square := 0.0
	for _, in := range s.intervals {
		square += mat.Trace(in.target.covariance(s.Spread)) / float64(s.Dim*len(s.intervals))
	}
	return math.Sqrt(square)
}

package match

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/internal/num/mixed"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Batch effects are random effects of a nonlinear mixed model, and are integrated out as by Lindstrom and Bates (1990). The likeliest
// effect is taken off each snapshot before it starts paths, and the next one's is put on their ends. The residuals are linearised in the
// effects about that point. Their covariance then gains a part of low rank, and all else goes on as if there were none.

// batches is that point. It does not change.
type batches struct {
	design           *batch.Design
	given            bool           // the sizes are not to be estimated
	sizes            []float64      // of the components
	values           []float64      // of the design's columns, or nil
	sources, targets []batch.Effect // for each snapshot, in each of its two roles
	offset           []float64      // what the residuals would gain if the values were zero, to first order; or nil
	anchors          [][]float64    // for each leg, the mean of its ends at that point; or nil for that of its target. See measure.
	free             bool           // the paths start from true states, and their ends are not moved
}

// WithBatches returns the series that allows for batch effects, of sizes that are to be estimated. It must have been made from the design's Data.
func (s *Series) WithBatches(design *batch.Design) *Series {
	return s.WithKnownBatches(design, nil, nil)
}

// WithKnownBatches is WithBatches for given sizes. The values of the design's columns are where their estimate starts.
func (s *Series) WithKnownBatches(design *batch.Design, sizes, values []float64) *Series {
	if design.Columns == nil {
		return s
	}
	effects := design.Effects(values)
	return s.with(&batches{design: design, given: sizes != nil, sizes: sizes, values: values, sources: effects, targets: effects})
}

func (s *Series) with(b *batches) *Series {
	with := *s
	with.batches = b
	return &with
}

func (s *Simulator) with(b *batches) *Simulator {
	return &Simulator{Series: s.Series.with(b), paths: s.paths, legs: s.legs}
}

// afresh returns the same effects for other moments.
func (b *batches) afresh() *batches {
	if b == nil {
		return nil
	}
	own := *b
	own.offset = nil
	return &own
}

// BatchEffects returns the size of each component and the value of each column of the design, or nil if the series has no such effects.
func (s *Series) BatchEffects() (sizes, values []float64) {
	if !s.batches.any() {
		return nil, nil
	}
	return s.batches.sizes, s.batches.values
}

func (b *batches) any() bool { return b != nil && b.sizes != nil && slices.Max(b.sizes) > 0 }

// corrected returns points of an interval's source without their batch effect. They may be the given ones.
func (b *batches) corrected(in *interval, points []float64) []float64 {
	if b == nil || b.free {
		return points
	}
	return b.sources[in.snapshot-1].Remove(points)
}

// measure returns the moments of a cloud at the end of a leg. With batch effects, another law's cloud may lie many widths from the observed
// one, where they would saturate. So it is moved back to the anchor, and the move is added to first order. They are then linear in a shift.
func (s *Series) measure(leg int, cloud sample) measured {
	in := &s.intervals[leg]
	if s.batches == nil || s.batches.free {
		return in.moments.measure(cloud)
	}
	move, moved, anchor := cloud.mean(), make([]float64, len(cloud.points)), in.target.mean()
	if s.batches.anchors != nil {
		anchor = s.batches.anchors[leg]
	}
	vec.Sub.Apply(move, move, anchor)
	vec.Sub.Apply(moved, cloud.points, slices.Repeat(move, len(cloud.weights)))
	out, slopes := in.moments.measure(sample{moved, cloud.weights}), in.byShift()
	along := multiply(in.moments.whitener, move, len(move))
	for k := range out.means {
		change := vec.Dot(along, slopes[k*len(along):])
		vec.Affine(out.row(k), out.row(k), 1, change)
		out.means[k] += change
	}
	return out
}

// anchored returns the run's simulator with the ends of that run for its anchors.
func (r *Run) anchored(b batches) *Simulator {
	b.anchors = nil
	for _, out := range r.results {
		b.anchors = append(b.anchors, out.ends.mean())
	}
	return r.with(&b)
}

// findByShift returns the slope of each observed moment along each axis.
func (in *interval) findByShift() []float64 {
	slopes := make([]float64, in.moments.count()*in.moments.axes)
	for i := range slopes {
		if row := in.observed.gradient(i/in.moments.axes, i%in.moments.axes); row != nil {
			slopes[i] = vec.Dot(row, in.target.weights)
		}
	}
	return slopes
}

// linearised is a run's residuals as a linear function of the batch effects. Nothing in it is whitened.
type linearised struct {
	*batches
	residuals []float64 // if there were no effects
	columns   []float64 // a row of slopes for each of the design's
	fitted    []float64 // a row of slopes for each fitted value, times the deviation of its prior
	// asSource and asTarget have a row for each feature's shift in spreads: its slopes if it acts on all snapshots in that role.
	asSource, asTarget [][]float64
}

// linearise returns nil for a series without batch effects.
func (r *Run) linearise(ctx context.Context) (*linearised, error) {
	b := r.batches
	if b == nil {
		return nil, nil
	}
	base, err := r, error(nil)
	if fewer := r.forSlopes(r.Dim); fewer != r.Simulator && r.carrier == nil {
		if base, err = fewer.Simulate(ctx, r.Process); err != nil {
			return nil, err
		}
	}
	asSource, asTarget := make([][]float64, 2*r.Dim), make([][]float64, 2*r.Dim) // the shifts, and then the gains
	rowOf := func(c batch.Column) int { return c.Feature + r.Dim*(c.Component%2) }
	err = parallel.For(ctx, len(asSource), func(i int) (err error) {
		if slices.ContainsFunc(b.design.Columns, func(c batch.Column) bool { return rowOf(c) == i }) {
			asSource[i], asTarget[i], err = base.effectSlopes(ctx, i%r.Dim, i >= r.Dim)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	l := &linearised{batches: b, residuals: slices.Clone(r.Residuals), asSource: asSource[:r.Dim], asTarget: asTarget[:r.Dim]}
	for _, c := range b.design.Columns {
		row := make([]float64, r.Moments)
		for _, leg := range r.legs {
			own := row[leg.offset:][:leg.moments.count()]
			if vec.Affine(own, asTarget[rowOf(c)][leg.offset:], c.Loadings[leg.snapshot], 0); !r.chained {
				vec.AddScaled(own, own, c.Loadings[leg.snapshot-1], asSource[rowOf(c)][leg.offset:])
			}
		}
		l.columns = append(l.columns, row...)
	}
	if b.offset != nil {
		vec.Sub.Apply(l.residuals, l.residuals, b.offset)
	}
	if b.values != nil {
		vec.Sub.Apply(l.residuals, l.residuals, multiply(b.values, l.columns, len(b.values)))
	}
	return l, nil
}

// effectSlopes returns those of the residuals for one feature's shift or gain, in all sources and in all targets.
func (r *Run) effectSlopes(ctx context.Context, feature int, gain bool) (asSource, asTarget []float64, err error) {
	nudged := func(effects []batch.Effect) (out []batch.Effect) {
		for _, e := range effects {
			if e = (batch.Effect{Shift: slices.Clone(e.Shift), Gain: slices.Clone(e.Gain)}); gain {
				e.Gain[feature] *= math.Exp(nudge)
			} else {
				e.Shift[feature] += nudge * r.Spread[feature]
			}
			out = append(out, e)
		}
		return out
	}
	asSource, asTarget = make([]float64, r.Moments), make([]float64, r.Moments)
	sources, targets := *r.batches, *r.batches
	sources.sources, targets.targets = nudged(sources.sources), nudged(targets.targets)
	moved := r.with(&targets).newRun(r.Process)
	for k := range moved.legs {
		moved.results[k].states = r.results[k].states
		moved.compare(k)
	}
	if setSlopes(asTarget, moved.Residuals, r.Residuals); r.chained {
		return asSource, asTarget, nil
	}
	if moved, err = r.again(ctx, r.with(&sources)); err == nil {
		setSlopes(asSource, moved.Residuals, r.Residuals)
	}
	return asSource, asTarget, err
}

// again returns the same run by another simulator.
func (r *Run) again(ctx context.Context, s *Simulator) (*Run, error) {
	if r.carrier != nil {
		return s.Carried(ctx, r.carrier)
	}
	return s.Simulate(ctx, r.Process)
}

// regression returns that of the residuals on whitened columns, with or without the fitted values free to move.
func (l *linearised) regression(w weights, columns []float64, components []int, refitted bool) *mixed.Regression {
	n := len(l.residuals)
	target, fitted := w.whiten(l.residuals, n), []float64(nil)
	if vec.Affine(target, target, -1, 0); refitted {
		fitted = w.whiten(l.fitted, n)
	}
	return mixed.New(columns, components, fitted, target)
}

// estimate returns the likeliest sizes given whitened columns, and how far they lower the deviance. They are zero unless that is significant.
func (l *linearised) estimate(w weights, columns []float64) (sizes []float64, evidence float64) {
	own, none := l.regression(w, columns, l.design.ComponentsOfColumns(), true), make([]float64, batch.Components)
	if own == nil {
		return none, 0
	}
	model := append(mixed.Model{own}, l.design.Replicates...)
	if !l.design.Replicated() && model.Score(batch.Components) < 1 { // far from significant
		return none, 0
	}
	sizes, deviance := model.Select(batch.Components, tuned.ComponentPrice)
	if evidence = model.Deviance(none) - deviance; evidence < tuned.BatchEvidence && !l.design.Replicated() {
		return none, evidence
	}
	return sizes, evidence
}

// allowance is what batch effects add to a criterion's weights.
type allowance struct {
	*linearised
	sizes, values []float64
	occam         float64
	whiten        func(rows []float64) // after the weights, and in place
}

// allow returns nil if the numbers are not finite.
func (l *linearised) allow(w weights) *allowance {
	a, columns := &allowance{linearised: l, sizes: l.sizes, whiten: func([]float64) {}}, w.whiten(l.columns, len(l.residuals))
	if !l.given {
		a.sizes, _ = l.estimate(w, columns)
	}
	if a.occam = l.design.Replicates.Deviance(a.sizes); slices.Max(a.sizes) == 0 {
		return a
	}
	regression := l.regression(w, columns, l.design.ComponentsOfColumns(), false)
	if regression == nil {
		return nil
	}
	p := regression.At(a.sizes)
	if math.IsInf(p.Deviance(), 1) {
		return nil
	}
	a.values, a.occam, a.whiten = p.Effects, a.occam+p.Occam, p.Whitener(columns)
	return a
}

// next returns the point about which to linearise from here on.
func (a *allowance) next() *batches {
	effects := a.design.Effects(a.values)
	b := &batches{design: a.design, given: a.given, sizes: a.sizes, values: a.values, sources: effects, targets: effects}
	if a.values != nil {
		b.offset = multiply(a.values, a.columns, len(a.values))
		vec.Affine(b.offset, b.offset, -1, 0)
	}
	return b
}

// nullDraws returns whitened draws of what chance adds to a run's residuals: by sampling, and by batch effects.
func (c *Criterion) nullDraws(r *Run) []float64 {
	draws := r.samplingDraws()
	if a := c.allowance; a != nil && a.values != nil {
		rng, values := rand.New(rand.NewPCG(r.seed, math.MaxUint32+1)), make([]float64, tuned.NullDraws*len(a.values))
		for i := range values {
			values[i] = a.sizes[a.design.Columns[i%len(a.values)].Component] * rng.NormFloat64()
		}
		vec.Add.Apply(draws, draws, multiply(values, a.columns, len(a.values)))
	}
	return c.Whiten(draws)
}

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

// linearised is a run's residuals as a linear function of the batch effects. Nothing in it is whitened.
type linearised struct {
	*batches
	residuals []float64 // if there were no effects
	columns   []float64 // a row of slopes for each of the design's
	fitted    []float64 // a row of slopes for each fitted value, times the deviation of its prior
	// asSource and asTarget have a row for each feature's shift in spreads: its slopes if it acts on all snapshots in that role.
	asSource, asTarget [][]float64
}

// linearise returns nil for a series without batch effects. For searched, see forSlopes.
func (r *Run) linearise(ctx context.Context, searched bool) (_ *linearised, err error) {
	b := r.batches
	if b == nil {
		return nil, nil
	}
	base := r
	if fewer := r.forSlopes(r.Dim, searched); fewer != r.Simulator && r.carrier == nil {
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
	moved := r.with(&targets).newBriefRun(r.Process)
	defer moved.release()
	for k := range moved.legs {
		moved.results[k].states = r.results[k].states
		if err := moved.compare(k); err != nil {
			return nil, nil, err
		}
	}
	if setSlopes(asTarget, moved.Residuals, r.Residuals); r.chained {
		return asSource, asTarget, nil
	}
	again, err := r.again(ctx, r.with(&sources))
	if err == nil {
		setSlopes(asSource, again.Residuals, r.Residuals)
	}
	again.release()
	return asSource, asTarget, err
}

// again returns the same run by another simulator. It may be released.
func (r *Run) again(ctx context.Context, s *Simulator) (*Run, error) {
	if r.carrier != nil {
		return s.Carried(ctx, r.carrier)
	}
	again := s.newBriefRun(r.Process)
	return again, again.simulate(ctx)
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
	// What a batch keeps shows in how it differs from other batches, so replicates that have measured it have the last word. A law that
	// is far off would raise it without bound, to rescale all snapshots alike.
	for _, c := range []int{batch.SharedShift, batch.SharedGain} {
		if l.design.Sizes[c] > 0 {
			sizes[c] = l.design.Sizes[c]
		}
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

// WithCurrentEffects returns the fit with the batch effects that suit its values. Those of its criterion suit the values before.
func (f Fit) WithCurrentEffects(ctx context.Context) (Fit, error) {
	if !f.Criterion.batches.any() {
		return f, nil
	}
	c, err := f.Reweigh(ctx, f.Criterion.Simulator, f.Criterion.Misfit)
	if err == nil {
		c.Misfit, f.Criterion = f.Criterion.Misfit, c
	}
	return f, err
}

// linearised runs the fit, with steps that suit it.
func (f Fit) linearised(ctx context.Context, s *Simulator) (l *linearised, run *Run, err error) {
	if run, err = f.Run(ctx, s); err == nil {
		run, err = run.resolve(ctx)
	}
	if err == nil {
		l, err = run.linearise(ctx, f.searched())
	}
	if l == nil || err != nil || l.given {
		return l, run, err
	}
	l.fitted, err = f.jacobian(ctx, &Criterion{Simulator: run.Simulator}, run, true)
	_, deviation := f.prior()
	for i := 0; i < len(deviation) && err == nil; i++ {
		row := l.fitted[i*s.Moments:][:s.Moments]
		vec.Affine(row, row, deviation[i], 0)
	}
	return l, run, err
}

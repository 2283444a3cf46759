package sb

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// Fit estimates the law of the snapshots, and solves the bridges for it. The same options give the same model at
// any number of threads. If a round after the first fails, Fit returns the best model so far with the error.
func Fit(ctx context.Context, data *datasets.Data, solver Solver, opts Options) (*Model, error) {
	opts.Hooks = opts.Hooks.oneAtATime()
	return opts.resumingSearch(ctx, func(ctx context.Context, opts Options) (*Model, error) { return fitAndJudge(ctx, data, solver, opts) })
}

func fitAndJudge(ctx context.Context, data *datasets.Data, solver Solver, opts Options) (*Model, error) {
	t, err := Task{Data: data, Solver: solver, Options: opts}.prepared()
	if err != nil {
		return nil, err
	}
	estimator := opts.estimator()
	if opts.Resume != nil {
		estimator = resume(opts.Resume)
	}
	whole := t
	m, found, err := t.fit(ctx, estimator)
	if m == nil && errors.Is(err, ErrBlowUp) {
		if cleaned, count := t.withoutOutliers(); count > 0 {
			t = cleaned
			if m, found, err = t.fit(ctx, estimator); m != nil {
				(*warnings)(&m.Warnings).add("the law and the bridges are fitted without %d of the %d rows, as outliers or debris from which the law "+
					"blows up; remove them to draw a trajectory through every row", count, data.Len())
			}
		}
	}
	if m == nil && errors.Is(err, ErrBlowUp) && t.choosesFamily() {
		t = whole
		t.Start.objection = blowsUp
		m, found, err = t.fit(ctx, estimator)
	}
	if m == nil {
		return nil, err
	}
	m.Reweighting = m.describeReweighting()
	m.describeLineage(ctx, found.rounds.setup)
	warnOfWhole(ctx, m, found)
	if err != nil {
		return m, err
	}
	m.SigmaAssumed = found.rounds.assumesSigma(ctx, found)
	t.judgeForecast(ctx, m, found)
	return m, ctx.Err()
}

const blowsUp = "the law that fits the snapshots blows up from some of their particles"

// withoutOutliers returns the task whose bridges avoid the rows that are no evidence for the law, and their number.
func (t Task) withoutOutliers() (Task, int) {
	outliers, support := families.EvidenceOf(t.series.data).Outliers, slices.Clone(t.series.support)
	for _, p := range slices.Backward(outliers) {
		support[p.Snapshot] = slices.Concat(support[p.Snapshot][:p.Row], support[p.Snapshot][p.Row+1:])
	}
	t.series = newSeries(t.Data, support, t.Options)
	return t, len(outliers)
}

// fit runs an estimator and solves the bridges. It returns a model if any round was solved.
func (t Task) fit(ctx context.Context, e Estimator) (*Model, Estimate, error) {
	found, err := t.Run(ctx, withBridges(e))
	r := found.rounds
	if r == nil || r.history.best == nil {
		return nil, found, err
	}
	best := r.history.best
	m := &Model{
		Outcome: Outcome{
			Estimator: strings.Join(found.ran, "+"), Stop: found.Stop, Converged: found.Converged, Warnings: found.Warnings,
			Objective: r.history.objective, Round: best.number, Rounds: r.Rounds, Tolerance: r.Tolerance, Optima: r.optima,
			Match: found.Match, Choice: found.choice,
			SuspectError: found.measured.Suspect, UnknownError: found.measured.Unknown, PossibleError: found.measured.Possible,
		},
		Data: t.Data, Family: r.Family, Params: found.Params, Solver: best.solver, Sigma: found.Sigma, ObservationNoise: found.measured.Noise,
		Dt: r.Dt, Seed: t.Seed, Unbalanced: r.Unbalanced, Training: countOn(found.Training), Options: t.forModel(r.Family),
		states: r.series.all, reference: best.reference, support: r.series.support, problems: best.problems, bridges: best.bridges,
		vanilla: r.vanilla != nil, implicit: r.series.implicit, accurate: true, relatives: &relatives{},
	}
	m.BatchEffect, m.Options.Unbalanced = found.measured.Batches, m.Unbalanced
	if m.sampling = found.measured.Sampling; found.measured.Surveyed {
		m.Options.Sampling = Uneven
	}
	if found.blend != nil {
		m.Blend = found.blend.Parts
	}
	if m.Params == nil && r.law.HasFreeParams() {
		m.Family = families.Brownian{} // the fit failed before the family had a round
	}
	return m, found, cmp.Or(err, m.compile())
}

// choosesFamily reports whether Auto is to pick the family, and so can take another.
func (t Task) choosesFamily() bool {
	_, anyFamily := t.Family.(families.Auto)
	_, auto := t.estimator().(Auto)
	return anyFamily && auto && t.Resume == nil
}

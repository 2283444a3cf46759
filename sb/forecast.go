package sb

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// LittleExplained is the share of the change between snapshots under which a law is no guide; see families.LawCheck.
const LittleExplained = 0.5

// judgeForecast sets StandsStill. A law that cannot carry one snapshot to the next will not carry the last one further.
func (f *fit) judgeForecast(ctx context.Context, m *Model) {
	switch {
	case f.trial || f.FixedRounds || m.exact():
	case f.blended != nil:
		m.StandsStill = !f.blended.Forecasts
	case !f.refines(): // the whole law was given, and is simulated as asked
	case m.Data.Dim() > mostFeatures:
		m.StandsStill = true
	default:
		f.outsideRounds(Checking, 1)
		// A law that cannot be checked keeps its forecast, and CheckLaw says why not.
		m.check, _ = m.runAlone(ctx)
		m.StandsStill = m.check != nil && !m.check.Adequate && m.check.Explained < LittleExplained
	}
}

// backtest reports whether a blend may forecast. A blend can fit most snapshots, so that it explains them is no evidence. The paths must be
// nearly deterministic, and a blend that has not seen the last snapshot must come twice as near to it as standing still does.
func (t trials) backtest(ctx context.Context, asked families.Blend, fitted *blended) bool {
	const noisy, fewest, most = 0.05, 3, 8 // a residual, and the snapshots that the test is fitted to
	count := len(t.sample.Snapshots) - 1
	if fitted.residual > noisy || count < fewest {
		return false
	}
	unstarted, from, to := *t.setup, t.sample.Snapshots[count-1], t.sample.Snapshots[count]
	unstarted.From = nil // that model may have seen the last snapshot
	t.setup, t.sample = &unstarted, &datasets.Data{Features: t.sample.Features, Snapshots: t.sample.Snapshots[max(0, count-most):count]}
	b, err := t.blend(ctx, asked)
	if err != nil {
		return false
	}
	drift, err := families.Compile(b.family(asked, len(t.sample.Snapshots)-1), b.Params, t.sample.Dim())
	if err != nil {
		return false
	}
	rng := noiseFor(t.Seed, forCheck).Rand()
	starts, observed := cloud.Representative(from.Points, from.Weights, from.Len(), rng), cloud.Representative(to.Points, to.Weights, to.Len(), rng)
	ends, err := dynamics.SDE{Drift: drift, Sigma: b.Sigma}.Ends(starts, grid(from.Time, to.Time, t.series.steps[count-1]), rng)
	if err != nil {
		return false
	}
	for _, points := range []*mat.Dense{starts, ends, observed} {
		points.Apply(func(_, j int, v float64) float64 { return v / t.law.domain.Spread[j] }, points)
	}
	return cloud.Energy(ends, observed) < cloud.Energy(starts, observed)/2
}

// forecast takes points on from the last snapshot, at time t.
func (w walk) forecast(ctx context.Context, at *mat.Dense, t float64) error {
	if w.StandsStill {
		for k, later := range w.out.Times {
			for i := 0; i < w.out.Len() && later > t; i++ {
				copy(w.out.At(i, k), at.RawRowView(i))
			}
		}
		return nil
	}
	for i, latest := 0, w.out.Times[len(w.out.Times)-1]; t < latest; i++ {
		noise := w.noise.Split(2*len(w.problems) + i)
		steps := min(forecastSteps, int((latest-t)/w.Dt)+1)
		leg, err := w.reference.Simulate(ctx, at, grid(t, t+forecastSteps*w.Dt, forecastSteps)[:steps+1], noise)
		if err != nil {
			return fmt.Errorf("forecasting: %w", err)
		}
		w.read(leg, noise)
		at, t = leg.Last(), leg.Times[len(leg.Times)-1]
	}
	return nil
}

package sb

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// LittleExplained is the share of the change between snapshots under which a law is no guide; see families.LawCheck.
const LittleExplained = tuned.LittleExplained

// judgeForecast sets StandsStill. A law that cannot carry one snapshot to the next will not carry the last one further.
func (f *fit) judgeForecast(ctx context.Context, m *Model) {
	switch {
	case f.trial || f.FixedRounds || m.exact():
	case f.blended != nil:
		m.StandsStill = !f.blended.Forecasts
	case m.Simulated():
		m.StandsStill = isNoGuide(m.Match.Latent.Check)
	case !f.refines(): // the whole law was given, and is simulated as asked
	case m.Data.Dim() > mostFeatures:
		m.StandsStill = true
	default:
		f.outsideRounds(Checking, 1)
		// A law that cannot be checked keeps its forecast, and CheckLaw says why not.
		m.check, _ = m.runAlone(ctx)
		m.StandsStill = isNoGuide(m.check)
	}
}

func isNoGuide(c *families.LawCheck) bool {
	return c != nil && !c.Adequate && c.Explained < LittleExplained
}

// backtest reports whether a blend may forecast. A blend can fit most snapshots, so that it explains them is no evidence. The paths must be
// nearly deterministic, and a blend that has not seen the last snapshot must come twice as near to it as standing still does.
func (t trials) backtest(ctx context.Context, asked families.Blend, fitted *blended) bool {
	const noisy = 0.05 // a residual
	earlier, from, to := withoutLast(t.sample)
	if fitted.residual > noisy || earlier == nil {
		return false
	}
	unstarted := *t.setup
	unstarted.From = nil // that model may have seen the last snapshot
	t.setup, t.sample = &unstarted, earlier
	b, err := t.blend(ctx, asked)
	if err != nil {
		return false
	}
	drift, err := families.Compile(b.family(asked, len(t.sample.Intervals())), b.Params, t.sample.Dim())
	if err != nil {
		return false
	}
	rng := noiseFor(t.Seed, forCheck).Rand()
	starts, observed := cloud.Representative(from.Points, from.Weights, from.Len(), rng), cloud.Representative(to.Points, to.Weights, to.Len(), rng)
	reference := Reference{Drift: drift, Sigma: b.Sigma}.under(families.FittedConditions(earlier), from.Condition)
	ends, err := dynamics.SDE(reference).Ends(starts, grid(from.Time, to.Time, stepsWithin(to.Time-from.Time, t.Dt, tuned.LeastSteps)), rng)
	if err != nil {
		return false
	}
	for _, points := range []*mat.Dense{starts, ends, observed} {
		points.Apply(func(_, j int, v float64) float64 { return v / t.law.domain.Spread[j] }, points)
	}
	return cloud.Energy(ends, observed) < cloud.Energy(starts, observed)/2
}

// withoutLast returns the snapshots that a backtest is fitted to, or nil if they are too few, and the last interval, which it must
// predict. That is the interval of the condition that ends last, and no other keeps a snapshot from so late.
func withoutLast(data *datasets.Data) (earlier *datasets.Data, from, to datasets.Snapshot) {
	const fewest, most = 3, 8 // snapshots of a condition
	for _, series := range data.Series() {
		if count := len(series.Snapshots) - 1; count >= fewest && (to.Points == nil || series.Snapshots[count].Time > to.Time) {
			from, to = series.Snapshots[count-1], series.Snapshots[count]
		}
	}
	if to.Points == nil {
		return nil, from, to
	}
	earlier = &datasets.Data{Features: data.Features}
	for _, series := range data.Series() {
		count, _ := slices.BinarySearch(series.Times(), to.Time)
		earlier.Snapshots = append(earlier.Snapshots, series.Snapshots[max(0, count-most):count]...)
	}
	return earlier, from, to
}

// forecast takes points on from the last snapshot of their condition, at time t. As far as any other condition was seen, even a law
// that is no guide to later times has something to say.
func (w walk) forecast(ctx context.Context, at *mat.Dense, t float64) error {
	until := w.out.Times[len(w.out.Times)-1]
	if w.StandsStill {
		until = min(until, slices.Max(w.Data.Times()))
	}
	for i := 0; t < until; i++ {
		noise := w.noise.Split(2*len(w.problems) + i)
		steps := min(forecastSteps, int((until-t)/w.Dt)+1)
		leg, err := w.law.Simulate(ctx, at, grid(t, t+forecastSteps*w.Dt, forecastSteps)[:steps+1], noise)
		if err != nil {
			return fmt.Errorf("forecasting: %w", err)
		}
		if err := w.read(leg, noise, false); err != nil {
			return err
		}
		at, t = leg.Last(), leg.Times[len(leg.Times)-1]
	}
	for k, later := range w.out.Times {
		for i := 0; i < w.out.Len() && later > t; i++ {
			copy(w.out.At(i, k), at.RawRowView(i))
		}
	}
	return nil
}

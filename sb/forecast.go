package sb

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/sb/internal/subset"
)

// LittleExplained is the share of the change between snapshots under which a law is no guide; see families.LawCheck.
const LittleExplained = tuned.LittleExplained

// judgeForecast sets StandsStill. A law that cannot carry one snapshot to the next will not carry the last one further.
func (t Task) judgeForecast(ctx context.Context, m *Model, found Estimate) {
	m.check = &keptCheck{model: m}
	switch {
	case t.FixedRounds || m.exact():
	case found.check != nil:
		m.check.result = found.check
	case found.blend != nil:
		m.StandsStill = !found.blend.Forecasts
	case isLatent(m.Match):
		m.StandsStill = isNoGuide(m.Match.Latent.Check)
	case families.Free(m.Params) == 0 && t.givenSigma(1) != nil: // the whole law was given, and is simulated as asked
	case m.Data.Dim() > mostFeatures:
		m.StandsStill = true
	default:
		t.outsideRounds(Checking, 1)
		// A law that cannot be checked keeps its forecast, and CheckLaw says why not.
		check, _ := m.check.get(ctx)
		m.StandsStill = isNoGuide(check)
	}
}

func isNoGuide(c *families.LawCheck) bool {
	return c != nil && !c.Adequate && c.Explained < LittleExplained
}

// backtest reports whether a blend may forecast. A blend can fit most snapshots, so that it explains them is no evidence. One that has not
// seen the last snapshot must come much nearer to it than standing still does.
func (b blender) backtest(ctx context.Context, whole *setup, parts []BlendPart) bool {
	earlier, from, to := subset.WithoutLast(b.series.sample())
	if earlier == nil {
		return false
	}
	b.From, b.Hooks.Loss = nil, nil // that model may have seen the last snapshot, and these networks are not kept
	var kept families.Blend
	for i, part := range b.Family.(families.Blend).Members() {
		if parts[i].Weight > 0 {
			kept.Parts = append(kept.Parts, part)
		}
	}
	b.Family = kept
	found, err := b.blend(ctx, earlier)
	if err != nil {
		return false
	}
	drift, err := families.Compile(found.family, found.Params, earlier.Dim())
	if err != nil {
		return false
	}
	rng := noiseFor(b.Seed, forCheck).Rand()
	starts, observed := cloud.Representative(from.Points, from.Weights, from.Len(), rng), cloud.Representative(to.Points, to.Weights, to.Len(), rng)
	reference := Reference{Drift: drift, Sigma: found.Sigma}.under(families.FittedConditions(earlier), from.Condition).lacking(earlier, from)
	ends, err := dynamics.SDE(reference).Ends(starts, grid(from.Time, to.Time, stepsWithin(to.Time-from.Time, whole.Dt, tuned.LeastSteps)), rng)
	if err != nil {
		return false
	}
	spread := whole.law.Domain.Spread
	starts, ends, observed = cloud.InUnits(starts, spread), cloud.InUnits(ends, spread), cloud.InUnits(observed, spread)
	return cloud.Energy(ends, observed) < cloud.Energy(starts, observed)/tuned.BacktestGain
}

// forecast takes points on from the last snapshot of their condition, at time t. As far as any other condition was seen, even a law
// that is no guide to later times has something to say.
func (w walk) forecast(ctx context.Context, at *mat.Dense, t float64) error {
	until := w.out.Times[len(w.out.Times)-1]
	if until <= t {
		return nil
	}
	at = mat.DenseCopyOf(at)
	w.law.Observation.Hold(cloud.Flat(at), cloud.Flat(w.points), w.out.Dim)
	if w.StandsStill {
		until = min(until, slices.Max(w.Data.Times()))
	}
	for i := 0; t < until; i++ {
		noise := w.noise.Split(2*len(w.problems) + i)
		steps := min(forecastSteps, int((until-t)/w.Dt)+1)
		leg, err := w.simulate(ctx, at, grid(t, t+forecastSteps*w.Dt, forecastSteps)[:steps+1], noise)
		if err != nil {
			return fmt.Errorf("forecasting: %w", err)
		}
		if err := w.read(leg, noise, w.law.Sigma); err != nil {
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

// simulate runs the law alone from the points, through the times.
func (w walk) simulate(ctx context.Context, starts *mat.Dense, times []float64, noise Noise) (*Paths, error) {
	if !w.accurate || !w.Mechanistic() {
		return w.law.Simulate(ctx, starts, times, noise)
	}
	law, points := dynamics.SDE(w.law), cloud.Flat(starts)
	rate, err := law.FastestRate(points, times[0])
	if err != nil {
		return nil, err
	}
	paths, err := w.law.begin(starts, dynamics.WithStops(times, w.out.Times, rate))
	if err != nil {
		return nil, err
	}
	return paths, parallel.Chunks(ctx, paths.Len(), chunkPaths, func(lo, hi int) error {
		x, read := slices.Clone(points[lo*paths.Dim:hi*paths.Dim]), make([]float64, (hi-lo)*paths.Dim)
		return law.Follow(x, paths.Times, rate, nil, noise.Split(lo).Rand(), func(step int, _ float64) error {
			copy(read, x)
			law.Diffusion.Stop(read, paths.Dim)
			paths.SetCloud(step+1, lo, read)
			return ctx.Err()
		})
	})
}

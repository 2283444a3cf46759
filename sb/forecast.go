package sb

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/families"
)

// LittleExplained is the share of the change between snapshots under which a law is no guide; see families.LawCheck.
const LittleExplained = 0.5

// judgeForecast sets StandsStill. A law that cannot carry one snapshot to the next will not carry the last one further. The trend of a
// blend is fitted to the snapshots' means, and so a blend that rests on it says nothing of later ones, however well it fits. Nor does a
// blend of very few snapshots.
func (f *fit) judgeForecast(ctx context.Context, m *Model) {
	const restsOnTrend, fewestIntervals = 0.2, 3
	switch {
	case f.trial || f.FixedRounds || m.exact():
	case m.Blend != nil && len(m.problems) < fewestIntervals,
		slices.ContainsFunc(m.Blend, func(p BlendPart) bool { return p.Family == families.Trend{}.Name() && p.Weight >= restsOnTrend }):
		m.StandsStill = true
	case !f.refines() && f.blended == nil: // the whole law was given, and is simulated as asked
	case m.Data.Dim() > mostFeatures:
		m.StandsStill = true
	default:
		f.outsideRounds(Checking, 1)
		// A law that cannot be checked keeps its forecast, and CheckLaw says why not.
		m.check, _ = m.runAlone(ctx)
		m.StandsStill = m.check != nil && !m.check.Adequate && m.check.Explained < LittleExplained
	}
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

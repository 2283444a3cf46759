package sb

import (
	"context"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/cluster"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// predictsAsWell reports whether a law that has failed its test is still worth giving. The law, the blend and Brownian motion are each
// fitted to a sample without some inner snapshots, and predict those. The law must do as well as the blend, within the noise of those
// snapshots, and better than Brownian motion by more than that. Its terms are not searched for again.
func (t Task) predictsAsWell(ctx context.Context, law Estimate, blend families.Blend) (bool, error) {
	// The law's own batch effects would move the left-out snapshots towards it.
	batches, err := families.EstimateBatchEffect(t.series.data, nil)
	if err != nil {
		return false, err
	}
	sample := batches.Remove(t.series.sample())
	kept, leftOut, err := sample.Split(spreadOut(sample.InnerTimes(), tuned.LeftOutSnapshots))
	if err != nil || len(leftOut.Snapshots) == 0 || len(kept.DistinctTimes()) < tuned.BacktestLeast {
		return false, err
	}
	t.outsideRounds(Checking, 1)
	spread := families.NewDomain(sample, slices.Repeat([]float64{1}, sample.Dim())).Spread
	distances := func(family families.Family, start Estimate, e Estimator) []float64 {
		trial := t.trialOf(family, kept)
		trial.Start, trial.Starts = start, 1
		m, _, err := trial.fit(ctx, e)
		if err != nil {
			return nil
		}
		return m.distancesTo(ctx, leftOut, spread)
	}
	start, noise := Estimate{Params: law.Params}, samplingNoise(leftOut, spread)
	own := distances(law.family, start, Moments{})
	still := distances(families.Brownian{}, Estimate{}, Refine{})
	if own == nil || still == nil || vec.Sum(own) > vec.Sum(still)/tuned.BacktestGain-noise {
		return false, ctx.Err()
	}
	flexible := distances(blend, Estimate{}, Refine{})
	return flexible == nil || vec.Sum(own) <= vec.Sum(flexible)+noise, ctx.Err()
}

// branches reports whether the particles end in several states. No approximate law is given for them: one that mixes the branches, or is
// bent to meet their shares, predicts the snapshots well enough and still gives wrong fates.
func (t Task) branches(ctx context.Context) bool {
	data := t.series.sample()
	for _, series := range data.Series() {
		last := series.Snapshots[len(series.Snapshots)-1]
		if modes, _ := cluster.Modes(ctx, cloud.InUnits(last.Points, groupUnits(data)), Noise{}.Rand()); len(modes) > 1 {
			return true
		}
	}
	return false
}

// spreadOut returns at most so many of the times, evenly spaced and no two adjacent.
func spreadOut(times []float64, most int) (picked []float64) {
	count := min(most, (len(times)+1)/2)
	for i := range count {
		picked = append(picked, times[(2*i+1)*(len(times)+1)/(2*count)-1])
	}
	return picked
}

// distancesTo returns the energy distance, in spreads, from the model's trajectories to each snapshot, or nil if they cannot be drawn.
func (m *Model) distancesTo(ctx context.Context, targets *datasets.Data, spread []float64) []float64 {
	distances := make([]float64, len(targets.Snapshots))
	err := parallel.For(ctx, len(distances), func(k int) error {
		s, noise := targets.Snapshots[k], noiseFor(m.Seed, forCheck).Split(k)
		paths, err := m.Sample(ctx, m.Data.Under(s.Condition).Thin(tuned.CheckPaths, noise.Rand()).Snapshots, []float64{s.Time}, noise.Seed)
		if err == nil {
			observed := cloud.Representative(s.Points, s.Weights, s.Len(), noise.Rand())
			distances[k] = cloud.Energy(cloud.InUnits(paths.Cloud(0), spread), cloud.InUnits(observed, spread))
		}
		return err
	})
	if err != nil {
		return nil
	}
	return distances
}

// samplingNoise returns about the standard deviation of a sum of energy distances to the snapshots, from their own distributions.
func samplingNoise(data *datasets.Data, spread []float64) (noise float64) {
	for _, s := range data.Snapshots {
		own := cloud.Sample{Points: cloud.Flat(cloud.InUnits(s.Points, spread)), Weights: s.Shares()}
		noise = math.Hypot(noise, cloud.MeanDistanceWithin(own)/own.Size())
	}
	return noise
}

package sampling

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Estimate is how the groups of some snapshots were sampled.
type Estimate struct {
	Weights Weights `json:"weights"`
	// Scatter is the standard deviation of the logarithm of a group's share, about its course in time.
	Scatter float64 `json:"scatter"`
	// Uneven says that the weights vary by more than counting explains.
	Uneven bool `json:"uneven"`
	// Jump is the largest that is left under the weights.
	Jump Jump `json:"jump"`
}

// study is the chains of all conditions. They share one penalty.
type study []*chain

// newStudy returns nil if no snapshot has separate groups.
func newStudy(ctx context.Context, data *datasets.Data, units []float64) (all study, err error) {
	most := max(tuned.SamplingLeastPoints, min(tuned.SamplingMostPoints, tuned.SamplingPoints/len(data.Snapshots)))
	samples := make([]*sample, len(data.Snapshots))
	err = parallel.For(ctx, len(samples), func(k int) error {
		gap := 0.0
		if data.HasNext(k) {
			gap = data.Snapshots[k+1].Time - data.Snapshots[k].Time
		}
		samples[k] = newSample(data.Snapshots[k], gap, units, most)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, series := range data.Series() {
		own := samples[:len(series.Snapshots)]
		if samples = samples[len(own):]; len(own) > 1 && slices.ContainsFunc(own, func(s *sample) bool { return s.freedom() > 0 }) {
			all = append(all, newChain(own))
		}
	}
	const refits = 7
	if err = all.solve(ctx, tuned.LoosestPenalty, refits); err == nil && all.loosest() > tuned.LoosestPenalty {
		err = all.solve(ctx, all.loosest(), refits)
	}
	return all, err
}

// loosest returns the least penalty that the drift allows. Where it misses the groups' motion, the plans cannot tell which continues which,
// and weights would only shorten the way.
func (all study) loosest() float64 {
	missed := 0.0
	for _, c := range all {
		missed += c.missed / float64(len(all))
	}
	return max(tuned.LoosestPenalty, missed*missed/tuned.LoosestPenalty)
}

func (all study) solve(ctx context.Context, penalty float64, refits int) error {
	return parallel.For(ctx, len(all), func(i int) error { return all[i].solve(ctx, penalty, refits) })
}

// mean returns that of a value of the samples.
func (all study) mean(value func(*sample) float64) (mean float64, count int) {
	var values []float64
	for _, c := range all {
		for _, s := range c.samples {
			values = append(values, value(s))
		}
	}
	return stat.Mean(values, nil), len(values)
}

// scatter returns two variances of a log share: what counting gives, and the roughness of the weights. That is zero for two snapshots.
func (all study) scatter() (counting, rough float64) {
	counting, _ = all.mean(func(s *sample) float64 { return s.freedom() / s.size })
	var bends, steps []float64
	for _, c := range all {
		ownBends, ownSteps := c.roughness()
		bends, steps = append(bends, ownBends...), append(steps, ownSteps...)
	}
	if bends == nil {
		return counting, 0
	}
	return counting, min(stat.Mean(bends, nil), stat.Mean(steps, nil))
}

// uneven is a χ² test of the weights against multinomial counts.
func (all study) uneven() bool {
	chiSquared, count := all.mean((*sample).deviance)
	freedom, _ := all.mean((*sample).freedom)
	return distuv.ChiSquared{K: freedom * float64(count)}.Survival(chiSquared*float64(count)) < tuned.SamplingSignificance
}

// Find estimates the weights, with each feature in the given unit. It returns nil if no snapshot has separate groups.
func Find(ctx context.Context, data *datasets.Data, units []float64) (*Estimate, error) {
	const rise, mostRises = 1.5, 16
	all, err := newStudy(ctx, data, units)
	if err != nil || all == nil {
		return nil, err
	}
	counting, rough := all.scatter()
	penalty, loosest := all.loosest(), all.significantFlows()
	// What the loosest weights vary beyond the scatter is a steady flow, and a higher penalty shrinks both alike. So they are shrunk by
	// the share of their variance that is scatter, as in a Wiener filter.
	loose, _ := all.mean((*sample).variance)
	allowed := loose * math.Pow(max(counting, tuned.SamplingSlack*rough)/max(loose, 1e-300), 2)
	for range mostRises {
		if variance, _ := all.mean((*sample).variance); variance <= allowed {
			break
		}
		penalty *= rise
		if err := all.solve(ctx, penalty, 1); err != nil {
			return nil, err
		}
	}
	e := &Estimate{Scatter: math.Sqrt(max(counting, rough)), Uneven: all.uneven(), Jump: all.largestJump(loosest)}
	for _, c := range all {
		for _, s := range c.samples {
			for _, log := range s.logs {
				s.Factors = append(s.Factors, math.Exp(log))
			}
			if s.freedom() > 0 {
				e.Weights = append(e.Weights, s.Grouping)
			}
		}
	}
	return e, nil
}

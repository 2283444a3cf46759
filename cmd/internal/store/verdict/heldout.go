package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// The baselines, by the names that the lines give them.
const (
	straightLines = "straight lines"
	standingStill = "standing still"
	otherDoses    = "the neighbouring doses"
	theControl    = "the control with the genes set to zero"
)

type distances struct{ energy, w2 float64 }

// trial is one held-out snapshot, with the distances to it.
type trial struct {
	time      float64
	condition string
	own       distances
	baselines map[string]distances
	// noise is the energy distance that chance alone puts between a snapshot and its population: that of sampling and, if replicates
	// have measured them, that of batch effects.
	noise        float64
	replicated   bool
	interpolated bool // between other doses, so the law had no part in it
}

// test is the trials of one kind of prediction.
type test []trial

// tests are those of the times between the fitted snapshots, of later times, and of whole conditions.
type tests struct{ between, later, conditions test }

func (e Evidence) tests() (all tests) {
	effect := e.Model.BatchEffect
	if effect != nil && !effect.Replicated { // those are only what the law has left, and cannot excuse it
		effect = nil
	}
	for _, s := range e.HeldOut {
		own := s.AsMeasured()
		t := trial{
			time: s.Time, condition: s.Condition, own: distances{own.Energy, own.W2},
			baselines: map[string]distances{}, noise: noiseOf(e.Model.Data, effect, s.Score), replicated: effect != nil,
			interpolated: s.NewCondition != nil && s.PredictedBy == eval.ByInterpolation,
		}
		switch still := (distances{s.PreviousEnergy, s.PreviousW2}); {
		case s.IsStart():
		case s.NewCondition != nil:
			if s.Neighbours != nil {
				t.baselines[otherDoses] = distances{s.NeighboursEnergy, s.NeighboursW2}
			} else if s.Zeroed != nil {
				t.baselines[theControl] = distances{s.ZeroedEnergy, s.ZeroedW2}
			}
			all.conditions = append(all.conditions, t)
		case s.Forecast:
			t.baselines[standingStill] = still
			all.later = append(all.later, t)
		default:
			t.baselines[standingStill], t.baselines[straightLines] = still, distances{s.StraightEnergy, s.StraightW2}
			all.between = append(all.between, t)
		}
	}
	return all
}

// noiseOf is E|X − X′|/n, the mean energy distance from n points to their population. The held-out points are not saved, so the fitted
// snapshot that is nearest in time gives the width. A prediction is no sharper than that snapshot, so n is the harmonic mean of both sizes.
//
// Batch effects, which may be nil, move the snapshot by some δ. That lengthens each distance between the two clouds to about its hypotenuse with δ.
func noiseOf(fitted *datasets.Data, effect *families.BatchEffect, s eval.Score) float64 {
	const points = 200
	candidates := fitted.Under(s.Condition).Snapshots
	if len(candidates) == 0 {
		candidates = fitted.Snapshots
	}
	near := slices.MinFunc(candidates, func(a, b datasets.Snapshot) int { return cmp.Compare(math.Abs(a.Time-s.Time), math.Abs(b.Time-s.Time)) })
	width := cloud.MeanDistanceWithin(cloud.EquallyWeighted(cloud.Representative(near.Points, near.Weights, points, sb.Noise{}.Rand())))
	share := func(count int) float64 { return 1 / float64(max(1, min(count, eval.MostPoints))) }
	return width*(share(s.Observed)+share(near.Len()))/2 + 2*(math.Hypot(width, usualMove(effect, near))-width)
}

// usualMove returns the root mean square distance by which batch effects move the mean of a snapshot's dishes.
func usualMove(effect *families.BatchEffect, s datasets.Snapshot) (move float64) {
	if effect == nil {
		return 0
	}
	for j, mean := range cloud.Mean(s.Points) {
		move = math.Hypot(move, math.Hypot(effect.Shift, effect.SharedShift)*effect.Spread[j])
		if effect.Positive[j] {
			move = math.Hypot(move, math.Hypot(effect.Gain, effect.SharedGain)*mean)
		}
	}
	dishes := slices.Compact(slices.Sorted(slices.Values(s.Batches)))
	return move / math.Sqrt(float64(max(1, len(dishes))))
}

// chance names what the noise of the trials covers.
func (t test) chance() string {
	if len(t) > 0 && t[0].replicated {
		return "sampling noise and batch effects"
	}
	return "sampling noise"
}

// against returns the trials that have a baseline.
func (t test) against(baseline string) test {
	return slices.DeleteFunc(slices.Clone(t), func(trial trial) bool { _, has := trial.baselines[baseline]; return !has })
}

// baselines returns those that any trial has.
func (t test) baselines() []string {
	return slices.DeleteFunc([]string{straightLines, standingStill, otherDoses, theControl}, func(name string) bool { return len(t.against(name)) == 0 })
}

// own returns the summed energy distance of the fit.
func (t test) own() (sum float64) {
	for _, trial := range t {
		sum += trial.own.energy
	}
	return sum
}

// of returns the summed energy distance of a baseline.
func (t test) of(baseline string) (sum float64) {
	for _, trial := range t {
		sum += trial.baselines[baseline].energy
	}
	return sum
}

// margin is two standard deviations of a summed distance, under a perfect prediction. That of one snapshot is at most about its noise.
func (t test) margin() (margin float64) {
	for _, trial := range t {
		margin = math.Hypot(margin, tuned.StandardErrors*trial.noise)
	}
	return margin
}

// isNoise reports a summed distance that sampling can explain: that of the held-out snapshots, and that of the fitted ones.
func (t test) isNoise(sum float64) bool {
	most := t.margin()
	for _, trial := range t {
		most += 2 * trial.noise
	}
	return sum <= most
}

// clearlyLoses reports a baseline that is nearer in sum, by more than sampling noise.
func (t test) clearlyLoses(baseline string) bool {
	t = t.against(baseline)
	return len(t) > 0 && t.own()-t.of(baseline) > t.margin() && !t.isNoise(t.own())
}

// rating is Untested if there are no trials, or if they are so small or so alike that standing still passes too.
func (t test) rating() Rating {
	losesOnce := func(baseline string) bool {
		return slices.ContainsFunc(t, func(one trial) bool { return test{one}.clearlyLoses(baseline) })
	}
	farAhead := func(baseline string) bool {
		compared := t.against(baseline)
		return compared.own() <= tuned.NegligibleError*compared.of(baseline)
	}
	baselines := t.baselines()
	followsMotion := slices.Contains(baselines, standingStill) && farAhead(standingStill)
	switch {
	case len(t) == 0:
		return Untested
	case slices.ContainsFunc(baselines, t.clearlyLoses) && !followsMotion:
		return Unreliable
	case slices.ContainsFunc(baselines, t.clearlyLoses), slices.ContainsFunc(baselines, losesOnce):
		return Doubtful
	case t.isNoise(t.own()) && slices.Contains(baselines, standingStill) && t.isNoise(t.of(standingStill)):
		return Untested
	case t.isNoise(t.own()), len(baselines) > 0 && len(slices.DeleteFunc(baselines, farAhead)) == 0:
		return Reliable
	}
	return Doubtful
}

package eval

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
)

// Zeroed is the baseline of a knock-out that needs no law: the distances to it from the control's snapshot at the same time, with the
// knocked-out genes set to zero. It takes the observations as they are, and so is to be compared with AsMeasured.
type Zeroed struct {
	Control      string  `json:"control"`
	ZeroedW2     float64 `json:"zeroed_w2"`
	ZeroedEnergy float64 `json:"zeroed_energy"`
}

// predictKnockout is predictNew for a condition with knock-outs. It runs the law of its control from its own first snapshot or, if it has
// no other, from the control's.
func predictKnockout(ctx context.Context, m *sb.Model, series *datasets.Data, most int, seed uint64) ([]prediction, error) {
	first, times := series.Snapshots[0], series.Times()
	if own := m.Data.Under(m.Data.ControlOf(first)).Snapshots; len(times) == 1 && own != nil && own[0].Time < snap(m.Data, first.Time) {
		first = first.With(own[0].Points)
		first.Time, first.Weights = own[0].Time, own[0].Weights
	}
	if times[len(times)-1] <= first.Time {
		return nil, errOnlyStart(ByKnockout, first.Condition, first.Time)
	}
	first = first.With(cloud.Representative(first.Points, first.Weights, most, rand.New(rand.NewPCG(seed, 0))))
	predicted, err := m.WithKnockouts(ctx, []datasets.Snapshot{first})
	var paths *sb.Paths
	if err == nil {
		paths, err = predicted.Sample(ctx, slices.Repeat(predicted.Data.Under(first.Condition).Snapshots, max(1, most/first.Len())), times, seed)
	}
	if err != nil {
		return nil, fmt.Errorf("the knock-out %q was not fitted, and cannot be predicted: %w", first.Condition, err)
	}
	predictions := make([]prediction, len(times))
	for k := range times {
		about := &NewCondition{PredictedBy: ByKnockout, Start: times[k] == first.Time}
		predictions[k] = prediction{points: cloud.Leading(paths.Cloud(k), m.Data.Dim()), through: paths.Len(), unfitted: about}
	}
	return predictions, nil
}

// scoreZeroed measures that baseline against the observed points of a knock-out. It returns nil if no control was fitted at that time.
func scoreZeroed(ctx context.Context, fitted *datasets.Data, s datasets.Snapshot, observed *mat.Dense, seed uint64) (z *Zeroed, err error) {
	control := fitted.Under(fitted.ControlOf(s))
	k := timeword.Nearest(control.Times(), s.Time)
	if k < 0 {
		return nil, nil
	}
	own := control.Snapshots[k]
	z = &Zeroed{Control: own.Condition}
	points := fitted.AbsentIn(s).Held(cloud.Representative(own.Points, own.Weights, MostPoints, rand.New(rand.NewPCG(seed, 0))))
	z.ZeroedW2, z.ZeroedEnergy, err = w2AndEnergy(ctx, points, observed)
	return z, err
}

// BesideControl is the mean distances of a model and of the baseline of a knock-out, over the snapshots that have that.
type BesideControl struct {
	Snapshots int     `json:"snapshots"`
	W2        float64 `json:"w2"`
	Energy    float64 `json:"energy"`
	Zeroed
}

// besideControl takes the scores of one condition after its start, AsMeasured. It returns nil if none has the baseline.
func besideControl(scores []Score) *BesideControl {
	scores = slices.DeleteFunc(slices.Clone(scores), func(s Score) bool { return s.Zeroed == nil })
	if len(scores) == 0 {
		return nil
	}
	c, n := &BesideControl{Snapshots: len(scores), Zeroed: Zeroed{Control: scores[0].Control}}, float64(len(scores))
	for _, s := range scores {
		c.W2, c.Energy = c.W2+s.W2/n, c.Energy+s.Energy/n
		c.ZeroedW2, c.ZeroedEnergy = c.ZeroedW2+s.ZeroedW2/n, c.ZeroedEnergy+s.ZeroedEnergy/n
	}
	return c
}

package sb

import (
	"context"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/sampling"
	"github.com/sbirr/sbirr/sb/internal/survey"
)

// Sampling says how far a fit trusts the shares in which the snapshots hold separate groups, such as cell types.
type Sampling string

// The zero Sampling is Uneven if Auto chooses the family and finds no adequate compact law, and otherwise Even.
const (
	// Even trusts the shares, as the paper's balanced bridge does.
	Even Sampling = "even"
	// Uneven estimates how far they scatter, and reweights the groups within that.
	Uneven Sampling = "uneven"
)

// groupUnits returns those in which the distances between groups are measured.
func groupUnits(data *datasets.Data) []float64 {
	return survey.GuessSigma(data, survey.HasMixedUnits(data))
}

// reweighGroups estimates the weights that undo uneven sampling, if the task awaits that. All later steps are given the weighted snapshots.
func reweighGroups(ctx context.Context, t Task) (_ Estimate, err error) {
	if !t.awaitsReweighting() {
		return t.Start, nil
	}
	measured := &t.Start.measured
	measured.Surveyed = true
	measured.Sampling, err = sampling.Find(ctx, t.series.data, groupUnits(t.series.data))
	return t.Start, err
}

// weighed returns the task whose snapshots have those weights, which may be nil.
func (t Task) weighed(weights *sampling.Estimate) Task {
	if weights != t.series.sampling {
		t.series.sampling = weights
		t.series = t.series.of(t.series.all)
	}
	return t
}

// awaitsReweighting reports whether reweighGroups is asked for, and has not run.
func (t Task) awaitsReweighting() bool { return t.Sampling == Uneven && !t.Start.measured.Surveyed }

// doubtingShares returns the task with Uneven for the default Sampling, where the solver and the options allow that.
func (t Task) doubtingShares() Task {
	if t.Sampling == "" && t.Unbalanced == 0 && !t.WholeTrajectories && capabilitiesOfSolver(t.Solver).has(TakesWeights) {
		t.Sampling = Uneven
	}
	return t
}

// Jump is the interval in which the most mass goes between separate groups, only to meet their shares.
type Jump struct {
	From      float64 `json:"from"`
	To        float64 `json:"to"`
	Condition string  `json:"condition,omitempty"`
	Share     float64 `json:"share"` // of the earlier snapshot
}

// Jump returns nil if there is none to speak of, or if the model accounts for the shares by growth or by a law that holds.
func (m *Model) Jump(ctx context.Context) (_ *Jump, err error) {
	var jump sampling.Jump
	if m.sampling != nil {
		jump = m.sampling.Jump
	} else if m.Options.Sampling != Uneven && m.Unbalanced == 0 && !m.Simulated() && !m.exact() {
		data := m.support.Of(m.states)
		jump, err = sampling.BalancedJump(ctx, data, groupUnits(data))
	}
	if err != nil || jump.Share < tuned.JumpShare {
		return nil, err
	}
	return new(Jump(jump)), nil
}

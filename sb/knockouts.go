package sb

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/train"
)

// Lacking returns the reference with some features knocked out, in place of any that were. They stand at their levels, and all else sees
// them there. Their Sigma is then only a unit, which keeps the densities of transitions finite.
func (r Reference) Lacking(absent datasets.Absent) Reference {
	return Reference(dynamics.SDE(r).Lacking(absent))
}

// lacking gives the reference the knock-outs of a snapshot of some data. If that has none, it keeps its own.
func (r Reference) lacking(data *datasets.Data, s datasets.Snapshot) Reference {
	if len(s.Knockouts) == 0 {
		return r
	}
	return r.Lacking(data.AbsentIn(s))
}

// of returns the reference of one of the conditions of some data. A knock-out that has no part of the law to itself has its control's.
func (r Reference) of(data *datasets.Data, condition string) Reference {
	own := data.Under(condition).Snapshots
	if own == nil {
		return r
	}
	if len(own) == 1 && len(own[0].Knockouts) > 0 {
		condition = data.ControlOf(own[0])
	}
	return r.under(families.FittedConditions(data), condition).at(own[0].Inputs).lacking(data, own[0])
}

// WithKnockouts returns a model that also predicts each knock-out among some snapshots that it has not seen, as if its data had held the first
// snapshot of that. Any other condition is passed over. The result is for sampling, and not to be saved.
func (m *Model) WithKnockouts(ctx context.Context, snapshots []datasets.Snapshot) (*Model, error) {
	for _, s := range snapshots {
		if len(s.Knockouts) == 0 || m.Data.Under(s.Condition).Snapshots != nil {
			continue
		}
		first := &datasets.Data{Features: m.Data.Names(), Snapshots: []datasets.Snapshot{s}}
		if err := first.Check(); err != nil {
			return nil, err
		}
		if s.Condition == "" || m.Data.Conditions() == nil {
			return nil, fmt.Errorf("a knock-out needs a condition, and a model that was fitted with conditions; to predict it from this one, clamp %s at 0",
				strings.Join(s.Knockouts, " and "))
		}
		if err := families.CheckKnockouts(m.Family, first); err != nil {
			return nil, err
		}
		s = first.KnockedOut().Snapshots[0]
		if times := m.Data.DistinctTimes(); timeword.Nearest(times, s.Time) >= 0 {
			s.Time = times[timeword.Nearest(times, s.Time)]
		}
		other, rows := *m, make([]int, s.Len())
		for i := range rows {
			rows[i] = i
		}
		other.Data, other.support = withSnapshot(m.Data, s), append(slices.Clip(m.support), rows)
		if other.states = other.Data; m.states != m.Data {
			states, err := m.knockoutStates(ctx, other.ReferenceUnder(s.Condition), s)
			if err != nil {
				return nil, err
			}
			other.states = withSnapshot(m.states, states)
		}
		m = &other
	}
	return m, nil
}

func withSnapshot(data *datasets.Data, s datasets.Snapshot) *datasets.Data {
	with := *data
	with.Snapshots = append(slices.Clip(data.Snapshots), s)
	return &with
}

// knockoutStates gives the first snapshot of a knock-out its hidden variables. The law says what they are at the start, unless the features
// show them. Otherwise they are those of like particles, in its control or else in any condition that spans its time.
func (m *Model) knockoutStates(ctx context.Context, law Reference, s datasets.Snapshot) (datasets.Snapshot, error) {
	dim, noise := m.Data.Dim(), noiseFor(m.Seed, forPoints)
	if m.states.Dim() == dim {
		return s, nil
	}
	shown := slices.ContainsFunc(families.DerivedOf(m.Family), func(j int) bool { return j < dim })
	if s.Time == slices.Min(m.Data.Times()) && !shown {
		return m.withHiddenStart(law, s, 1, noise.Rand())
	}
	for _, condition := range append([]string{m.Data.ControlOf(s)}, m.Data.Conditions()...) {
		if own := m.Data.Under(condition).Snapshots; own != nil && own[0].Time <= s.Time && s.Time <= own[len(own)-1].Time {
			states, err := m.statesOf(ctx, own[0].With(s.Points), s.Time, noise)
			s.Points = law.Absent.Held(states)
			return s, err
		}
	}
	return s, fmt.Errorf("the hidden variables of %q are not known at its first time, %g, which no fitted condition spans; "+
		"give it a snapshot at a fitted time", s.Condition, s.Time)
}

// gapsOf returns Steps.Gaps, for the trajectories of each problem. It also holds the absent features in those, since a solver need not.
func gapsOf(problems []Problem, trajectories [][]*Paths) (gaps []train.Gap) {
	row := 0
	for i, p := range problems {
		gap := train.Gap{From: row, Targets: slices.Clone(p.Reference.Absent.Places)}
		for _, batch := range trajectories[i] {
			p.Reference.Absent.Hold(batch.Values, batch.Dim)
			row += batch.Len() * (len(batch.Times) - 1)
		}
		if gap.To = row; len(gap.Targets) > 0 {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

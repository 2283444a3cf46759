package sb

import (
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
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

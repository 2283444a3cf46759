package runcmd

import (
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
)

// findIntervals returns those of a table, and says what they cover.
func findIntervals(a *app.App, model *sb.Model, find func() (*fate.Intervals, error)) (*fate.Intervals, error) {
	found, err := app.During(a, "finding the intervals", find)
	if err != nil {
		return nil, err
	}
	const law = "and not an error in the fitted law"
	switch unreplicated := seq.Map(found.Unreplicated, func(k int) string { return snapshotName(model.Data.Snapshots[k]) }); {
	case found.Replicates == 0 && model.Data.BatchNames() != nil:
		a.Note("the 90%% intervals cover the sampling of cells, %s; no snapshot has two batches, so those are no replicates", law)
	case found.Replicates == 0:
		a.Note("the 90%% intervals cover the sampling of cells, %s; if there are replicates, name them with fit --batch COLUMN", law)
	case len(unreplicated) > 0:
		a.Note("the 90%% intervals cover the variation between %d replicates, %s; these snapshots have one batch, and add only "+
			"the sampling of their cells: %s", found.Replicates, law, page.Some(unreplicated))
	default:
		a.Note("the 90%% intervals cover the variation between %d replicates, %s", found.Replicates, law)
	}
	if model.Reweighting != nil && model.Reweighting.Uneven && found.Unreplicated != nil {
		a.Note("the groups were sampled unevenly; without replicates, only the intervals of --table shares allow for that")
	}
	if found.Subsampled {
		a.Hint("they are as wide as for the subsample that the bridges were solved between; fit --max-points sets its size")
	}
	if name := model.Solver.Name(); name != (coupling.Solver{}).Name() {
		a.Note("the estimates are the %s solver's, and the widths of their intervals are the coupling solver's under the same law", name)
	}
	return found, nil
}

func snapshotName(s datasets.Snapshot) string {
	return "time " + page.TimeLabel(s.Time) + page.OfCondition(s.Condition)
}

// noteDifferences says what the conditions are compared with, and what else may set them apart.
func noteDifferences(a *app.App, data *datasets.Data, table *fate.Table, found *fate.Intervals) {
	if len(table.Snapshots) < 2 {
		return
	}
	control := data.Snapshots[table.Snapshot]
	a.Note("each difference is from the first condition, %q", control.Condition)
	var single, otherTime []string
	for _, k := range table.Snapshots {
		s := data.Snapshots[k]
		if slices.Contains(found.Unreplicated, k) {
			single = append(single, s.Condition)
		}
		if s.Time != control.Time {
			otherTime = append(otherTime, snapshotName(s))
		}
	}
	if single != nil {
		a.Warn("a difference between conditions may be a difference between dishes, as these have no replicates: %s", page.Some(single))
	}
	if otherTime != nil {
		a.Warn("the fates are read at %s, but at %s; to compare them at one time, give --to T", snapshotName(control), page.Some(otherTime))
	}
}

package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/fate"
)

// bounds is the tables of the fates that have intervals, and what those rest on.
type bounds struct {
	Level        float64
	Replicates   int
	Unreplicated bool // some snapshots are
	Flows        run.Table

	// These have a row for each condition, if there are several.
	Shares, Differences run.Table
	Control             string
	LeftOut             int  // conditions that have no row
	Dishes              bool // some have no replicates where their fates are read
}

// quickDraws returns how many resamples the intervals rest on. Each solves all bridges again, and every fit waits for its report, so
// they are few. The intervals widen to allow for that.
func quickDraws(m *sb.Model) int {
	const fewest, most, budget = 6, 12, 24_000_000 // the last in pairs of observations, over all draws
	pairs := 1
	for _, k := range m.Data.Intervals() {
		pairs += len(m.Support(k)) * len(m.Support(k+1))
	}
	return max(fewest, min(budget/pairs, most))
}

func newBounds(s *scene.Scene, f *scene.Fates, found *fate.Intervals) bounds {
	const mostConditions = 40
	b := bounds{Level: fate.Level, Replicates: found.Replicates, Unreplicated: found.Unreplicated != nil, Flows: flowsTable(f, found.Stages)}
	if len(f.Snapshots) < 2 {
		return b
	}
	snapshots, header := s.Model.Data.Snapshots, []string{"condition"}
	for _, column := range f.Shown {
		header = append(header, f.Name(column))
	}
	b.Shares.Header, b.Differences.Header = header, header
	b.Control, b.LeftOut = scene.Short(snapshots[f.Snapshot].Condition), max(0, len(f.Snapshots)-mostConditions)
	for _, k := range f.Snapshots[:len(f.Snapshots)-b.LeftOut] {
		b.Dishes = b.Dishes || slices.Contains(found.Unreplicated, k)
		shares := []string{scene.Short(snapshots[k].Condition)}
		differences := slices.Clone(shares)
		for _, column := range f.Shown {
			own := found.Shares[slices.IndexFunc(found.Shares, func(s fate.Share) bool {
				return s.Condition == snapshots[k].Condition && s.Fate == f.Values[column]
			})]
			shares, differences = append(shares, shareText(own.Share, own.Interval, 0)), append(differences, differenceText(own.Difference, own.DifferenceInterval))
		}
		if b.Shares.Rows = append(b.Shares.Rows, shares); k != f.Snapshot {
			b.Differences.Rows = append(b.Differences.Rows, differences)
		}
	}
	return b
}

// shareText and differenceText keep an interval on one line, with spaces that do not break.
func shareText(share float64, i fate.Interval, decimals int) string {
	return fmt.Sprintf("%.[1]*[2]f%% (%.[1]*[3]f\u00a0to\u00a0%.[1]*[4]f)", decimals, 100*share, 100*i.Low, 100*i.High)
}

func differenceText(difference float64, i fate.Interval) string {
	points := func(share float64) string {
		if math.Abs(share) <= 0.005 {
			return "0"
		}
		return fmt.Sprintf("%+.0f", 100*share)
	}
	return fmt.Sprintf("%s (%s\u00a0to\u00a0%s)", points(difference), points(i.Low), points(i.High))
}

// flowsTable lists the largest flows from one kind to another, in the order of the stages.
func flowsTable(f *scene.Fates, stages []fate.Stage) run.Table {
	const most, least = 30, 0.005
	type flow struct {
		stage, from, to int
		share           float64
	}
	var flows []flow
	kinds := len(f.Kinds())
	for k, stage := range stages {
		for i := 0; i < kinds*kinds && stage.Next != nil; i++ {
			if from, to := i/kinds, i%kinds; from != to && stage.Next.At(from, to) >= least {
				flows = append(flows, flow{k, from, to, stage.Next.At(from, to)})
			}
		}
	}
	slices.SortStableFunc(flows, func(a, b flow) int { return cmp.Compare(b.share, a.share) })
	flows = flows[:min(len(flows), most)]
	slices.SortStableFunc(flows, func(a, b flow) int { return a.stage - b.stage })
	table := run.Table{Header: []string{"times", "from", "to", "share of the snapshot"}}
	if f.HasConditions() {
		table.Header[0] = "condition, times"
	}
	for _, own := range flows {
		stage := stages[own.stage]
		when := fmt.Sprintf("%.6g to %.6g", stage.Time, stages[own.stage+1].Time)
		if f.HasConditions() {
			when = scene.Short(stage.Condition) + ", " + when
		}
		interval := fate.Interval{Low: stage.Low.At(own.from, own.to), High: stage.High.At(own.from, own.to)}
		table.Rows = append(table.Rows, []string{when, f.Name(own.from), f.Name(own.to), shareText(own.share, interval, 1)})
	}
	return table
}

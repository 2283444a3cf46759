package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/wordlist"
	"github.com/sbirr/sbirr/sb/fate"
)

// starts is the fates by the kind that an observation has at an earlier time, with a table for each of some snapshots.
type starts struct {
	Tables  []startTable
	Opening int  // the table that is shown first: the earliest that no kind dominates
	Thinned bool // some snapshots have no table
}

type startTable struct {
	commonest
	Rows    []startRow
	LeftOut int // rarer kinds
}

// commonest is a snapshot's commonest kind.
type commonest struct {
	Time            float64
	Condition, Kind string
	Share           float64
	Dominates       bool
}

func commonestOf(s datasets.Snapshot, label string) commonest {
	kind, share, dominates := scene.Commonest(s, label)
	return commonest{s.Time, scene.ConditionName(s.Condition), scene.Short(kind), share, dominates}
}

type startRow struct {
	key
	Count  int
	Shares []fate.Share // of the fates that are shown
}

// fewObservations is the number below which a mean is marked as rough.
const fewObservations = 10

// Few reports a row that rests on few observations.
func (r startRow) Few() bool { return r.Count < fewObservations }

// newStarts returns nil where such tables would say nothing: with one fate or one kind, or with clusters, whose earlier kinds are
// themselves read off the fates.
func newStarts(s *scene.Scene, f *scene.Fates, transitions []fate.Transition) *starts {
	const mostRows, mostShares, mostTimes = 12, 2000, 12
	if f.Markers != nil || len(f.Shown) < 2 {
		return nil
	}
	all, several := &starts{}, false
	times := max(2, min(mostShares/(len(s.Each())*min(len(f.Values), mostRows)*len(f.Shown)), mostTimes))
	for _, part := range s.Each() {
		var earlier []datasets.Snapshot
		for k, snapshot := range s.Model.Data.Snapshots {
			if snapshot.Condition == part.Condition && f.Probabilities[k] != nil && !slices.Contains(f.Snapshots, k) {
				earlier = append(earlier, snapshot)
			}
		}
		all.Thinned = all.Thinned || len(earlier) > times
		for _, snapshot := range cloud.SpreadOut(earlier, times) {
			rows := startRows(f, snapshot, transitions)
			table := startTable{commonestOf(snapshot, f.Label), rows[:min(len(rows), mostRows)], max(0, len(rows)-mostRows)}
			all.Tables, several = append(all.Tables, table), several || len(rows) > 1
		}
	}
	if !several {
		return nil
	}
	for i, table := range all.Tables {
		opening := all.Tables[all.Opening]
		if opening.Dominates && table.Condition == opening.Condition && (!table.Dominates || table.Share < opening.Share) {
			all.Opening = i
		}
	}
	return all
}

// startRows returns one for each kind in a snapshot, from the commonest.
func startRows(f *scene.Fates, s datasets.Snapshot, transitions []fate.Transition) (rows []startRow) {
	counts := map[string]int{} // a transition counts only those that were followed
	for _, value := range wordlist.All(s.LabelList(f.Label)) {
		counts[cmp.Or(value, fate.Unlabelled)]++
	}
	for _, t := range transitions {
		if t.Time != s.Time || t.Condition != s.Condition {
			continue
		}
		kind := slices.Index(f.Values, t.From)
		row := startRow{key: keyOfFate(f, kind), Count: counts[t.From]}
		for _, column := range f.Shown {
			row.Shares = append(row.Shares, fate.Share{Share: t.Probabilities[column], Interval: t.Intervals[column]})
		}
		rows = append(rows, row)
	}
	slices.SortStableFunc(rows, func(a, b startRow) int { return b.Count - a.Count })
	return rows
}

// When names the snapshot.
func (c commonest) When() string { return when(c.Time, c.Condition) }

func when(time float64, condition string) string {
	if condition == "" {
		return fmt.Sprintf("time %.6g", time)
	}
	return fmt.Sprintf("time %.6g under %s", time, condition)
}

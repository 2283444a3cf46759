package runcmd

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb/fate"
	"github.com/sbirr/sbirr/sb/whatif"
)

// columnsOf gives each value of the label a name that no other column has.
func columnsOf(f *fate.Table, taken ...string) []string {
	return seq.Map(f.Values, func(value string) string {
		if value == "id" || value == "time" || (value == datasets.ConditionColumn && f.HasConditions()) || slices.Contains(taken, value) {
			return f.Label + "=" + value
		}
		return value
	})
}

// boundsOf returns the names of the columns for the intervals of some others. None is among those, or repeats.
func boundsOf(columns []string) (bounds []string) {
	for _, column := range columns {
		for _, end := range []string{"_low", "_high"} {
			name := column + end
			for slices.Contains(columns, name) || slices.Contains(bounds, name) {
				name += "_"
			}
			bounds = append(bounds, name)
		}
	}
	return bounds
}

func writeTransitions(out sheet.Output, f *fate.Table) error {
	table, err := out(withCondition(f, append([]string{"time", "label", "count"}, columnsOf(f, "label", "count")...)...)...)
	for _, t := range f.Transitions() {
		err = cmp.Or(err, endRow(table.Numbers(t.Time).Text(t.From).Whole(int64(t.Count)).Numbers(t.Probabilities...), t.Condition))
	}
	return cmp.Or(err, table.Flush())
}

// writeTypes writes the transitions with a row for each fate. In their own table, a reader would take the intervals for more fates.
func writeTypes(out sheet.Output, f *fate.Table, transitions []fate.Transition) error {
	table, err := out(append(withCondition(f, "time", "label", "count", "fate", "probability"), "low", "high")...)
	reached := f.Reached()
	for _, t := range transitions {
		for _, column := range reached {
			table.Numbers(t.Time).Text(t.From).Whole(int64(t.Count)).Text(f.Values[column]).Numbers(t.Probabilities[column])
			err = cmp.Or(err, endRow(table, t.Condition, t.Intervals[column]))
		}
	}
	return cmp.Or(err, table.Flush())
}

// writeObservations writes the probability of each fate of each observation, or else its interval.
func writeObservations(ctx context.Context, out sheet.Output, data *datasets.Data, stream *fate.Stream, intervals bool, progress func(int)) error {
	columns := columnsOf(stream.Table)
	if intervals {
		columns = boundsOf(columns)
	}
	return export.ObservationsOf(out, data.Snapshots, columns, progress, func(k int, particles []int) (*mat.Dense, error) {
		if !stream.Has(k) {
			return nil, nil
		}
		block, err := stream.Block(ctx, k, particles)
		if err != nil || !intervals {
			return block.Probabilities, err
		}
		bounds := mat.NewDense(len(particles), len(columns), nil)
		bounds.Apply(func(i, j int, _ float64) float64 { return [2]*mat.Dense{block.Low, block.High}[j%2].At(i, j/2) }, bounds)
		return bounds, nil
	})
}

func writeShares(out sheet.Output, f *fate.Table, shares []fate.Share) error {
	header := withCondition(f, "fate", "time", "share", "low", "high")
	if f.HasConditions() {
		header = append(header, "difference", "difference_low", "difference_high")
	}
	table, err := out(header...)
	for _, s := range shares {
		if table.Text(s.Fate).Numbers(s.Time, s.Share, s.Interval.Low, s.Interval.High); f.HasConditions() {
			table.Text(s.Condition).Numbers(s.Difference, s.DifferenceInterval.Low, s.DifferenceInterval.High)
		}
		err = cmp.Or(err, table.Row())
	}
	return cmp.Or(err, table.Flush())
}

func writeDrivers(out sheet.Output, drivers []fate.Driver) error {
	table, err := out("fate", "feature", "correlation", "expressed", "p_value", "q_value")
	for _, d := range drivers {
		err = cmp.Or(err, table.Text(d.Fate, d.Feature).Numbers(d.Correlation, d.Expressed, d.PValue, d.QValue).Row())
	}
	return cmp.Or(err, table.Flush())
}

// withCondition ends a header with the column of conditions, if the run has any.
func withCondition(f *fate.Table, header ...string) []string {
	if f.HasConditions() {
		return append(header, datasets.ConditionColumn)
	}
	return header
}

// endRow is the same for a row. Any intervals follow the condition, which keeps the place that it had without them.
func endRow(table *sheet.Writer, condition string, intervals ...fate.Interval) error {
	if condition != "" {
		table.Text(condition)
	}
	for _, interval := range intervals {
		table.Numbers(interval.Low, interval.High)
	}
	return table.Row()
}

func writeTrends(out sheet.Output, f *fate.Table, trends []fate.Trend) error {
	table, err := out(append(withCondition(f, "fate", "feature", "time", "mean", "observations", "source"), "low", "high")...)
	for _, t := range trends {
		source := map[bool]string{true: "measured", false: "components"}[t.Measured]
		for k, time := range t.Times {
			err = cmp.Or(err, endRow(table.Text(t.Fate, t.Feature).Numbers(time, t.Means[k], t.Observations[k]).Text(source), t.Condition, t.Intervals[k]))
		}
	}
	return cmp.Or(err, table.Flush())
}

func writeFlows(out sheet.Output, f *fate.Table, stages []fate.Stage) error {
	table, err := out(append(withCondition(f, "time", "label", "next_time", "next_label", "share"), "low", "high")...)
	kinds := f.Kinds()
	for k, stage := range stages {
		for cell := 0; stage.Next != nil && cell < len(kinds)*len(kinds); cell++ {
			if from, to := cell/len(kinds), cell%len(kinds); stage.Next.At(from, to) > 1e-9 {
				table.Numbers(stage.Time).Text(kinds[from]).Numbers(stages[k+1].Time).Text(kinds[to]).Numbers(stage.Next.At(from, to))
				err = cmp.Or(err, endRow(table, stage.Condition, fate.Interval{Low: stage.Low.At(from, to), High: stage.High.At(from, to)}))
			}
		}
	}
	return cmp.Or(err, table.Flush())
}

func writeChanges(out sheet.Output, f *fate.Table, changes []whatif.Change) error {
	table, err := out(withCondition(f, "fate", "control", "perturbed", "change", "low", "high")...)
	for _, c := range changes {
		err = cmp.Or(err, endRow(table.Text(c.Fate).Numbers(c.Control, c.Perturbed, c.Change, c.Low, c.High), c.Condition))
	}
	return cmp.Or(err, table.Flush())
}

package runcmd

import (
	"cmp"
	"context"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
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

func writeTransitions(out sheet.Output, f *fate.Table) error {
	table, err := out(withCondition(f, append([]string{"time", "label", "count"}, columnsOf(f, "label", "count")...)...)...)
	for _, t := range f.Transitions() {
		err = cmp.Or(err, endRow(table.Numbers(t.Time).Text(t.From).Whole(int64(t.Count)).Numbers(t.Probabilities...), t.Condition))
	}
	return cmp.Or(err, table.Flush())
}

func writeDrivers(ctx context.Context, out sheet.Output, f *fate.Table, top int) error {
	drivers, err := f.Drivers(ctx, top)
	if err != nil {
		return err
	}
	table, err := out("fate", "feature", "correlation")
	for _, d := range drivers {
		err = cmp.Or(err, table.Text(d.Fate, d.Feature).Row([]float64{d.Correlation}))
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

// endRow is the same for a row.
func endRow(table *sheet.Writer, condition string) error {
	if condition != "" {
		table.Text(condition)
	}
	return table.Row()
}

func writeTrends(out sheet.Output, f *fate.Table, trends []fate.Trend) error {
	table, err := out(withCondition(f, "fate", "feature", "time", "mean", "observations", "source")...)
	for _, t := range trends {
		source := map[bool]string{true: "measured", false: "components"}[t.Measured]
		for k, time := range t.Times {
			err = cmp.Or(err, endRow(table.Text(t.Fate, t.Feature).Numbers(time, t.Means[k], t.Observations[k]).Text(source), t.Condition))
		}
	}
	return cmp.Or(err, table.Flush())
}

func writeFlows(out sheet.Output, f *fate.Table, stages []fate.Stage) error {
	table, err := out(withCondition(f, "time", "label", "next_time", "next_label", "share")...)
	kinds := f.Kinds()
	for k, stage := range stages {
		for cell := 0; stage.Next != nil && cell < len(kinds)*len(kinds); cell++ {
			if from, to := cell/len(kinds), cell%len(kinds); stage.Next.At(from, to) > 1e-9 {
				table.Numbers(stage.Time).Text(kinds[from]).Numbers(stages[k+1].Time).Text(kinds[to]).Numbers(stage.Next.At(from, to))
				err = cmp.Or(err, endRow(table, stage.Condition))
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

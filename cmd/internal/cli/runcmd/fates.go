package runcmd

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/fate"
)

// FateTables are the values of --table. The first is the default.
var FateTables = []string{"observations", "transitions", "drivers"}

const toHelp = "the time `T` of the snapshot whose labels count (default: the last)"

// Fates returns the command "sbirr fates".
func Fates(a *app.App) *cobra.Command {
	var (
		label, to, table, output string
		ancestors                bool
		top                      int
	)
	cmd := &cobra.Command{
		Use:   "fates RUN --label COLUMN",
		Short: "Give each observation's probability of ending in each label",
		Long: `Print CSV, id,time,<each value of the label>: for each observation, the probability that its
trajectory has that label at the last snapshot, or at --to T. Later observations are left out.

With --ancestors it looks back: the probability of having had each label at the first snapshot, or at T.

--table transitions gives the mean of those for each time and label. --table drivers gives the
features, or genes, that correlate the most with each fate. With conditions, each has its own fates,
and a last column names it.`,
		Example: `  sbirr fates run --label cell_type -o fates.csv
  sbirr fates run --label cell_type --table transitions
  sbirr fates run --label cell_type --table drivers --top 5
  sbirr fates run --label cell_type --ancestors --to 24`,
		Args: app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !slices.Contains(FateTables, table) {
				return fmt.Errorf("--table is %q; choose %s", table, strings.Join(FateTables, ", "))
			}
			if err := cmp.Or(flagset.Positive(cmd.Flags(), "top"),
				flagset.OnlyFor(cmd.Flags(), table == "drivers", "--table drivers", "top")); err != nil {
				return err
			}
			model, err := a.Open(cmd.Context(), args[0], output)
			if err != nil {
				return err
			}
			f, err := findFates(cmd.Context(), a, model, label, to, ancestors)
			if err != nil {
				return err
			}
			return a.WriteTable(output, func(out sheet.Output) error {
				switch table {
				case "transitions":
					return writeTransitions(out, f)
				case "drivers":
					noteEmbedding(a, model.Data)
					return writeDrivers(cmd.Context(), out, f, top)
				}
				return export.Observations(out, model.Data.Snapshots, columnsOf(f), f.Probabilities)
			})
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&label, "label", "", "the `COLUMN` of the data that names the fates, such as cell types")
	set.StringVar(&to, "to", "", strings.TrimSuffix(toHelp, ")")+"; for --ancestors, the first)")
	set.BoolVar(&ancestors, "ancestors", false, "look back in time, to where each observation came from")
	set.StringVar(&table, "table", FateTables[0], "what to print, by `name`: "+strings.Join(FateTables, ", "))
	set.IntVar(&top, "top", 10, "drivers: `N` features for each fate")
	set.StringVarP(&output, "output", "o", "", flagset.OutputHelp)
	return cmd
}

// findLabel returns the run's own spelling of a label.
func findLabel(data *datasets.Data, name string) (string, error) {
	const numeric = "A column of numbers is kept as a label only if fit is given --labels COLUMN"
	names := data.LabelNames()
	switch j := flagset.Find(names, name); {
	case j >= 0:
		return names[j], nil
	case len(names) == 0:
		return "", fmt.Errorf("the run's data has no labels; fit data with a column of text, such as cell types. %s", numeric)
	case name == "":
		return "", fmt.Errorf("name the column of the fates with --label COLUMN; the run has %s", page.Some(names))
	}
	return "", fmt.Errorf("--label is %q, but the run's labels are %s. %s", name, page.Some(names), numeric)
}

func noteUnlabelled(a *app.App, data *datasets.Data, label string) {
	missing := 0
	for _, s := range data.Snapshots {
		missing += len(slices.DeleteFunc(slices.Clone(s.Labels[label]), func(value string) bool { return value != "" }))
	}
	if missing > 0 {
		a.Note("%q is missing for %d of the %d observations, which count as %q", label, missing, data.Len(), fate.Unlabelled)
	}
}

func findFates(ctx context.Context, a *app.App, model *sb.Model, label, to string, ancestors bool) (*fate.Table, error) {
	label, err := findLabel(model.Data, label)
	if err != nil {
		return nil, err
	}
	noteUnlabelled(a, model.Data, label)
	defer a.Stage("following the trajectories")()
	snapshots, err := fateSnapshots(a, model.Data, to, ancestors)
	if err != nil {
		return nil, err
	}
	return fate.ByCondition(ctx, model, label, snapshots, ancestors)
}

// fateSnapshots returns the one whose labels count, for each condition that has others to lead there.
func fateSnapshots(a *app.App, data *datasets.Data, to string, ancestors bool) (snapshots []int, err error) {
	var asked, choices []float64
	if to != "" {
		if asked, err = flagset.ParseNumbers("to", to, " "); err != nil {
			return nil, err
		}
	}
	onward, side := 1, "after"
	if ancestors {
		onward, side = -1, "before"
	}
	// A snapshot's neighbour in that direction is of its own condition.
	has := func(k, direction int) bool { return data.HasNext(k + min(direction, 0)) }
	lacking, cut := data.Conditions(), false
	for k, s := range data.Snapshots {
		if !has(k, -onward) {
			continue
		}
		choices = append(choices, s.Time)
		times := data.Under(s.Condition).Times()
		if (asked == nil && !has(k, onward)) || (len(asked) == 1 && timeword.Nearest(times, asked[0]) == slices.Index(times, s.Time)) {
			snapshots, cut = append(snapshots, k), cut || has(k, onward)
			lacking = slices.DeleteFunc(lacking, func(name string) bool { return name == s.Condition })
		}
	}
	if slices.Sort(choices); snapshots == nil {
		return nil, fmt.Errorf("--to is %s; give the time of a fitted snapshot that has others to lead there: %s",
			to, page.Some(seq.Map(slices.Compact(choices), page.TimeLabel)))
	}
	if cut {
		a.Hint("the observations %s time %s are left out", side, to)
	}
	if len(lacking) > 0 {
		a.Note("these conditions have no such snapshot with others to lead there, and are left out: %s", page.Some(lacking))
	}
	return snapshots, nil
}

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
	header := append([]string{"time", "label", "count"}, columnsOf(f, "label", "count")...)
	if f.HasConditions() {
		header = append(header, datasets.ConditionColumn)
	}
	table, err := out(header...)
	for _, t := range f.Transitions() {
		if table.Numbers(t.Time).Text(t.From).Whole(int64(t.Count)).Numbers(t.Probabilities...); f.HasConditions() {
			table.Text(t.Condition)
		}
		err = cmp.Or(err, table.Row())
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

package runcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/fate"
)

// FateTables are the values of --table. The first is the default, and the last that under an intervention.
var FateTables = []string{"observations", "intervals", "shares", "transitions", "types", "drivers", "trends", "flows", "changes"}

type fatesFlags struct {
	fateFlags
	whatIf        whatIfFlags
	table, output string
	top           int
	features      []string
}

// Fates returns the command "sbirr fates".
func Fates(a *app.App) *cobra.Command {
	var f fatesFlags
	cmd := &cobra.Command{
		Use:   "fates RUN",
		Short: "Give each observation's fates, or what an intervention does to them",
		Long: `Print CSV, id,time,<each fate>: for each observation, the probability that its trajectory has that
value of --label at the last snapshot, or at --to T. Later observations are left out. Without a label,
the fates are the clusters of that snapshot.

With --ancestors it looks back: the probability of having had each label at the first snapshot, or at T.

Other tables:
  intervals     the 90% interval of each of those probabilities
  shares        each fate's share, and its difference from that in the first condition
  transitions   the mean of those probabilities for each time and label
  types         the same, with a row and an interval for each fate
  drivers       the measured genes, or features, that correlate the most with each fate, with q-values
  trends        the mean of each feature, or gene, over time along each fate
  flows         the share that goes from each label to each at the next time
  changes       under --set, --clamp or --shift: each fate's share in the control and when perturbed,
                and the change with its 90% interval

Shares, types, trends and flows come with 90% intervals, which are over the replicates if fit
was given --batch. With conditions, each has its own fates, and a column names it.`,
		Example: `  sbirr fates run --label cell_type -o fates.csv
  sbirr fates run --label cell_type --table trends --features Pou5f1,Gata6
  sbirr fates run --label cell_type --ancestors --to 24
  sbirr fates run --clamp Gata6=0 --at 24`,
		Args: app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			set := cmd.Flags()
			if f.whatIf.given() && !set.Changed("table") {
				f.table = "changes"
			}
			switch {
			case !slices.Contains(FateTables, f.table):
				return fmt.Errorf("--table is %q; choose %s", f.table, strings.Join(FateTables, ", "))
			case f.whatIf.given() != (f.table == "changes") || (f.whatIf.given() && f.ancestors):
				return errors.New("--table changes goes with --set, --clamp or --shift, and those take no other table and no --ancestors; " +
					"for the perturbed trajectories themselves, use sbirr sample")
			}
			err := cmp.Or(flagset.Positive(set, "top"), flagset.OnlyFor(set, f.table == "drivers", "--table drivers", "top"),
				flagset.OnlyFor(set, f.table == "trends", "--table trends", "features"), f.whatIf.check(), app.CheckTableName(f.output))
			if err != nil {
				return err
			}
			model, err := a.Open(cmd.Context(), args[0], f.output)
			if err != nil {
				return err
			}
			write, err := f.find(cmd.Context(), a, model)
			if err != nil {
				return err
			}
			return a.WriteTable(f.output, write)
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	f.add(set, labelHelp)
	set.BoolVar(&f.ancestors, "ancestors", false, "look back in time, to where each observation came from")
	set.StringVar(&f.table, "table", FateTables[0], "what to print, by `name`: "+strings.Join(FateTables, ", "))
	set.IntVar(&f.top, "top", 10, "drivers: `N` features for each fate")
	set.StringSliceVar(&f.features, "features", nil, "trends: the `COLUMNS`, such as genes (default: all)")
	set.StringVarP(&f.output, "output", "o", "", flagset.OutputHelp)
	f.whatIf.add(cmd)
	return cmd
}

// find returns what writes the table.
func (f *fatesFlags) find(ctx context.Context, a *app.App, model *sb.Model) (func(sheet.Output) error, error) {
	if f.whatIf.given() {
		e, err := f.whatIf.experiment(a, model)
		if err != nil {
			return nil, err
		}
		table, changes, err := f.whatIf.answer(ctx, a, e, &f.fateFlags)
		return func(out sheet.Output) error { return writeChanges(out, table, changes) }, err
	}
	if f.table == "observations" || f.table == "intervals" {
		stream, err := f.stream(ctx, a, model, f.table == "intervals")
		return func(out sheet.Output) error {
			counter := a.Counter("observations", model.Data.Len(), f.output == "" || f.output == "-")
			defer counter.Close()
			return writeObservations(ctx, out, model.Data, stream, f.table == "intervals", counter.Add)
		}, err
	}
	// After an embedding, --features may name its coordinates or else the genes beside it.
	source := model.Data
	if len(f.features) > 0 && flagset.Find(source.ColumnNames(), f.features[0]) < 0 {
		source = source.InGenes()
	}
	columns, err := pickGenes(source, f.features)
	if err != nil {
		return nil, err
	}
	table, err := f.fateFlags.find(ctx, a, model)
	if err != nil {
		return nil, err
	}
	switch f.table {
	case "transitions":
		return func(out sheet.Output) error { return writeTransitions(out, table) }, nil
	case "drivers":
		drivers, err := app.During(a, "finding the drivers", func() ([]fate.Driver, error) { return table.Drivers(ctx, f.top) })
		if err == nil {
			noteDrivers(a, model.Data, drivers)
		}
		return func(out sheet.Output) error { return writeDrivers(out, drivers) }, err
	case "trends":
		if noteUnit(a, source); source != model.Data {
			table = table.InGenes()
		}
	}
	return f.withIntervals(ctx, a, model, table, columns)
}

// withIntervals is find for the tables that have them.
func (f *fatesFlags) withIntervals(
	ctx context.Context, a *app.App, model *sb.Model, table *fate.Table, columns []int,
) (func(sheet.Output) error, error) {
	opts := fate.IntervalOptions{Flows: f.table == "flows"}
	if f.table == "trends" {
		opts.Trends = columns
	}
	found, err := findIntervals(a, model, func() (*fate.Intervals, error) { return table.Intervals(ctx, opts) })
	if err == nil && f.table == "shares" {
		noteDifferences(a, model.Data, table, found)
	}
	return func(out sheet.Output) error {
		switch f.table {
		case "shares":
			return writeShares(out, table, found.Shares)
		case "trends":
			return writeTrends(out, table, found.Trends)
		case "flows":
			return writeFlows(out, table, found.Stages)
		}
		return writeTypes(out, table, found.Transitions)
	}, err
}

// noteDrivers says what was tested, and how to read the result.
func noteDrivers(a *app.App, data *datasets.Data, drivers []fate.Driver) {
	genes, unmeasured := len(data.Genes()), 0
	for gene := range genes {
		if data.Unmeasured(gene) {
			unmeasured++
		}
	}
	if unmeasured > 0 {
		a.Note("this run has not kept the measured values of %d of its %d genes, which are left out; to test them all, fit again", unmeasured, genes)
	}
	if data.Origin != nil && data.Origin.Embedding != "" && data.Origin.Genes == nil {
		a.Note("the run has no genes beside the embedding %s, so the drivers are its coordinates; for genes, fit a file that has X", data.Origin.Embedding)
	}
	if drivers == nil {
		a.Warn("there are no drivers, as no fate's probability varies with any feature among the observations of one snapshot")
		return
	}
	a.Hint("the fates were computed from the same measurements, so a small q-value shows a link to the fitted fates, and not a cause")
}

// pickGenes returns the places of some of the columns that the features were made of, or of all.
func pickGenes(data *datasets.Data, wanted []string) ([]int, error) {
	return flagset.PickColumns(data.ColumnNames(), wanted, "the data's columns are")
}

// noteUnit says on what scale those are given.
func noteUnit(a *app.App, data *datasets.Data) {
	if data.Origin != nil && data.Origin.Genes != nil {
		a.Note("these are the coordinates of the embedding %s; for genes, name them with --features", data.Origin.Embedding)
	} else {
		noteEmbedding(a, data)
	}
	if unit := data.ColumnUnit(); unit != "" {
		a.Hint("the data's columns are given in %s", unit)
	}
}

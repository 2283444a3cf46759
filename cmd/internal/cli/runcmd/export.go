package runcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
)

// Export returns the command "sbirr export".
func Export(a *app.App) *cobra.Command {
	var (
		fates  fateFlags
		output string
	)
	cmd := &cobra.Command{
		Use:   "export RUN -o FILE",
		Short: "Write a run as AnnData, or its coupling as a table",
		Long: `Write one h5ad file for Python and R, with the fitted observations in the order of your data:

  X      the fitted coordinates
  obs    the ids, time, growth and labels
  obsm   velocity, fates with their 90% intervals, and your file's own UMAP if it has one
  obsp   transitions: the probability of going from each cell to each of the next snapshot

Any other name after -o gets the transitions alone, as the table id,time,next_id,next_time,probability.
No file is replaced but an earlier export.`,
		Example: `  sbirr export run -o fitted.h5ad --label cell_type
  sbirr export run -o coupling.csv`,
		Args: app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			asAnnData := app.Extension(output) == ".h5ad"
			switch {
			case output == "" || (!asAnnData && app.CheckTableName(output) != nil):
				return errors.New("export needs -o FILE, with a name that ends in .h5ad or, for the coupling alone, in .csv, .csv.gz or .parquet")
			case export.HoldsOtherThanExport(output):
				return fmt.Errorf("%s is there already, and is no export of sbirr; it is left as it is, so choose another name with -o", output)
			}
			if err := flagset.OnlyFor(cmd.Flags(), asAnnData, "an .h5ad file", fateFlagNames...); err != nil {
				return err
			}
			model, err := a.Open(cmd.Context(), args[0], output)
			if err != nil {
				return err
			}
			summary, err := run.SummaryOf(args[0], model)
			if err != nil { // a model alone can be exported too
				if summary = (&run.Summary{}); !errors.Is(err, fs.ErrNotExist) {
					a.Note("the export rests on the model alone: %v", err)
				}
			}
			if err := app.CheckNotInput(output, summary.Settings.Files...); err != nil {
				return err
			}
			noteLeftOut(a, model, summary)
			if asAnnData {
				return writeAnnData(cmd.Context(), a, model, &fates, output)
			}
			return a.WriteTable(output, func(out sheet.Output) error {
				counter := a.Counter("observations", model.Data.Len(), output == "-")
				defer counter.Close()
				return export.Coupling(cmd.Context(), out, model, counter.Add)
			})
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVarP(&output, "output", "o", "", "write to `FILE`: .h5ad; or .csv, .csv.gz or .parquet")
	fates.add(cmd.Flags(), labelHelp)
	return cmd
}

func noteLeftOut(a *app.App, model *sb.Model, summary *run.Summary) {
	if len(summary.Settings.Holdout)+len(summary.Settings.HoldoutConditions) > 0 {
		a.Note("the held-out snapshots are not in the run, and so not in the export; to have every observation, fit without --holdout")
	}
	if slices.ContainsFunc(summary.Snapshots, func(s run.Snapshot) bool { return s.Support == model.Options.MaxPoints && s.Support < s.Count }) {
		a.Hint("every observation has successors, but those are among the %d of a snapshot that the bridges were solved between", model.Options.MaxPoints)
	}
}

func writeAnnData(ctx context.Context, a *app.App, model *sb.Model, asked *fateFlags, path string) error {
	fates, err := asked.stream(ctx, a, model, true)
	if err != nil {
		return err
	}
	err = a.WriteFile(path, func(w io.Writer) error {
		file, ok := w.(hdf5.Output)
		if !ok {
			return errors.New("an h5ad file cannot be written as a stream; name a plain file")
		}
		counter := a.Counter("observations", model.Data.Len(), false)
		defer counter.Close()
		return atomicfile.WithScratch(path, func(scratch *os.File) error {
			return export.AnnData{Model: model, Fates: fates, Scratch: scratch, Progress: counter.Add}.Write(ctx, file)
		})
	})
	if err == nil {
		a.Chat("Wrote %d observations to %s", model.Data.Len(), path)
	}
	return err
}

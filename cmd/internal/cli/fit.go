package cli

import (
	"context"
	"errors"
	"math"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

func (a *app) fit() *cobra.Command {
	var (
		flags fitFlags
		input inputFlags
	)
	cmd := &cobra.Command{
		Use:   "fit DATA... -o RUN",
		Short: "Fit trajectories and a law to a file of snapshots",
		Long:  "Fit trajectories and a law to a file of snapshots.\n\n" + dataHelp + " To see how it is read, run sbirr inspect.",
		Example: `  sbirr fit data.csv -o run
  sbirr fit data.csv --family model.txt --holdout alternate --bootstrap 50 -o run --force
  sbirr fit cells.h5ad --normalize --pca 10 -o run
  sbirr fit --config run/config.json --seed 1 -o again`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if args, err = a.loadConfig(cmd, flags.config, args); err != nil {
				return err
			}
			if flags.folder.Path == "" {
				return errors.New("fit needs a folder for the run; name one with -o RUN")
			}
			p, err := flags.planRun(a)
			if err != nil {
				return err
			}
			data, err := a.readToFit(cmd.Context(), &input, args, &flags, p)
			if err != nil {
				return err
			}
			return (&fitting{app: a, flags: &flags, plan: p, command: append([]string{"fit"}, args...), files: args}).run(cmd.Context(), data)
		},
	}
	flags.addOutput(cmd, "write the run into the folder `RUN`")
	flags.addMain(cmd, a.registry(), auto, "none")
	cmd.Flags().StringVar(&flags.config, "config", "", configHelp)
	input.add(cmd)
	flags.addRun(cmd)
	return cmd
}

var takesData = takes(1, math.MaxInt, "a data file, or several")

// readToFit reads the files, and preprocesses them without a look at the held-out snapshots.
func (a *app) readToFit(ctx context.Context, input *inputFlags, paths []string, flags *fitFlags, p *plan) (*datasets.Data, error) {
	table, err := input.open(ctx, paths)
	if err != nil {
		return nil, err
	}
	defer table.Close()
	heldOut, err := flags.heldOut(table.Times)
	if err == nil {
		err = table.Preprocess(ctx, input.steps, heldOut)
	}
	if err != nil {
		return nil, err
	}
	_, brownian := p.candidates[0].family.(families.Brownian)
	if features := len(table.Features()); features > tooManyFeatures || (features > manyFeatures && (!brownian || len(p.candidates) > 1)) {
		return nil, errors.New(advice(table))
	}
	data, err := table.Data(ctx)
	if err != nil {
		return nil, err
	}
	data.Notes = Notes(table)
	if advice := advice(table); advice != "" {
		data.Notes = append(data.Notes, advice)
	}
	p.settings.Data, p.settings.Files, p.settings.TimeColumn, p.settings.Preprocessing = paths[0], paths, table.Origin.Time, input.steps
	return data, nil
}

// prepare parts the data, and says what is to be said of it before the fit, which that may make the user stop.
func (a *app) prepare(flags *fitFlags, p *plan, data *datasets.Data) (kept, heldOut *datasets.Data, err error) {
	if err := p.bind(data); err != nil {
		return nil, nil, err
	}
	for _, note := range data.Notes {
		a.note("%s", note)
	}
	for _, warning := range p.warnings {
		a.warn("%s", warning)
	}
	return flags.split(data)
}

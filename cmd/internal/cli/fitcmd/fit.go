package fitcmd

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/internal/memory"
)

// Fit returns the command "sbirr fit".
func Fit(a *app.App) *cobra.Command {
	var (
		flags fitflags.Flags
		input inputflags.Flags
	)
	cmd := &cobra.Command{
		Use:   "fit DATA... -o RUN",
		Short: "Fit trajectories and a law to a file of snapshots",
		Long:  "Fit trajectories and a law to a file of snapshots.\n\n" + dataHelp + "\nTo see how it is read, run sbirr inspect.",
		Example: `  sbirr fit data.csv -o run
  sbirr fit data.csv --family model.txt --holdout alternate --bootstrap 50 -o run --force
  sbirr fit cells.h5ad --normalize --pca 10 -o run
  sbirr fit --config run/config.json --seed 1 -o again`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if args, err = fitflags.LoadConfig(a, cmd, flags.Config, args); err != nil {
				return err
			}
			if flags.Folder.Path == "" {
				return errors.New("fit needs a folder for the run; name one with -o RUN")
			}
			if fitflags.IsAuto(flags.Model.Family) { // which makes many trials
				defer memory.Relax()()
			}
			if err := flags.OpenInit(cmd.Context(), a); err != nil {
				return err
			}
			p, err := flags.PlanRun(a)
			if err != nil {
				return err
			}
			data, err := fitflags.ReadToFit(cmd.Context(), a, &input, args, &flags, p)
			if err != nil {
				return err
			}
			return (&fitting{
				App: a, flags: &flags, Plan: p, command: append([]string{"fit"}, args...), files: args,
			}).run(cmd.Context(), data)
		},
	}
	flags.AddOutput(cmd, "write the run into the folder `RUN`")
	flags.AddMain(cmd, a.Registry(), fitflags.Auto, "none")
	cmd.Flags().StringVar(&flags.Config, "config", "", fitflags.ConfigHelp)
	flags.AddInit()
	input.Add(cmd)
	flags.AddRun(cmd)
	flagset.Abridge(cmd, "estimator", "observation-noise", "unbalanced", "condition", "knockout", "batch", "clone", "resume", "seed", "json")
	return cmd
}

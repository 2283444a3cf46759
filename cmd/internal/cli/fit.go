package cli

import (
	"errors"

	"github.com/spf13/cobra"
)

func fitCommand(a *app) *cobra.Command {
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
			if args, err = loadConfig(a, cmd, flags.config, args); err != nil {
				return err
			}
			if flags.folder.Path == "" {
				return errors.New("fit needs a folder for the run; name one with -o RUN")
			}
			p, err := flags.planRun(a)
			if err != nil {
				return err
			}
			data, err := readToFit(cmd.Context(), a, &input, args, &flags, p)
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
